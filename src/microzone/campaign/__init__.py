"""What a campaign's folder says: settings, stations, boreholes, arrays, review and outlines."""
