"""Letting the neighbours decide between a site's own peaks. They never add or remove one."""

import math
from dataclasses import dataclass, replace

from microzone.messages import Message
from microzone.station.record import Findings, Site
from microzone.station.site import site_of
from microzone.survey.sites import points_of

# Our choice: other peaks with less probability than this stay unlikely whatever the neighbours say.
_LEAST_DOUBT = 0.025


@dataclass(frozen=True)
class Weighing:
    """A site in doubt, and the factor that its neighbours give each of its peaks."""

    site: Site
    factors: dict[float, float]  # by frequency in Hz

    @property
    def preferred_hz(self) -> float | None:
        """The peak that now wins, if that is not the site's f0."""
        assert self.site.resonance
        chances = {hz: chance * self.factors[hz] for hz, chance in _candidates(self.site)}
        best_hz = max(chances, key=chances.__getitem__)
        own_chance = chances.get(self.site.resonance.peak.frequency_hz, 0.0)
        return best_hz if chances[best_hz] > own_chance else None

    def confirmed(self) -> Site:
        """Return the site with its f0 as it was, and its peaks weighed."""
        assert self.site.findings
        return replace(self.site, findings=self._weighed(self.site.findings))

    def overturned(self, found: Findings | Message, entry: str) -> Site:
        """Return the site as it was assessed at the preferred peak, or as it was if that failed."""
        site, preferred_hz = self.site, self.preferred_hz
        if isinstance(found, Message):
            cause = found
        elif found.f0 and self._nearest_hz(found.f0.peak.frequency_hz) == preferred_hz:
            reason = Message("survey.decided_by_neighbours", reason=found.reason, own_hz=site.f0_hz)
            decided = site_of(site.station, replace(self._weighed(found), reason=reason), entry)
            decided.decided_by_neighbours = True
            return decided
        else:
            cause = Message("survey.peak_not_found_again")
        warning = Message("survey.not_assessed_again", hz=preferred_hz, cause=cause)
        return replace(self.confirmed(), warnings=[*site.warnings, warning])

    def _nearest_hz(self, frequency_hz: float) -> float:
        """Match a peak by nearness, since it shifts a little when other windows are rejected."""
        return min(self.factors, key=lambda hz: abs(math.log(hz / frequency_hz)))

    def _weighed(self, found: Findings) -> Findings:
        """Share out anew what the peaks have between them, so that "no peak" keeps its own."""
        weights = [
            peak.probability * self.factors[self._nearest_hz(peak.frequency_hz)]
            for peak in found.peaks
        ]
        scale = sum(peak.probability for peak in found.peaks) / sum(weights)
        peaks = [
            replace(peak, probability=min(weight * scale, 1.0))
            for peak, weight in zip(found.peaks, weights, strict=True)
        ]
        f0 = found.f0 and replace(found.f0, peak=next(peak for peak in peaks if peak.is_f0))
        return replace(found, peaks=peaks, f0=f0)


def weigh(sites: list[Site]) -> list[Weighing]:
    """Ask the neighbours of every site whose own data leave a doubt between peaks."""
    peaked = [site for site in sites if site.status == "ok" and not site.station.stray]
    if len(peaked) < 2 or not any(map(_is_in_doubt, peaked)):
        return []
    import numpy as np

    from microzone.quality.support import Candidates, likelihoods

    # Equal distances are settled by this order, which must not be that of the table's rows.
    peaked.sort(key=lambda site: (site.point_m, _candidates(site), _is_witness(site), site.name))
    candidates = [_candidates(site) for site in peaked]
    most = max(map(len, candidates))
    padded = np.array([own + [(1.0, 0.0)] * (most - len(own)) for own in candidates])
    asked = [at for at, site in enumerate(peaked) if _is_in_doubt(site)]
    factors = likelihoods(
        Candidates(points_of(peaked), np.log(padded[..., 0]), padded[..., 1]),
        np.array([_is_witness(site) for site in peaked]),
        np.array(asked),
    )
    return [
        Weighing(peaked[at], {hz: own[rank] for rank, (hz, _) in enumerate(candidates[at])})
        for at, own in zip(asked, factors.tolist(), strict=True)
    ]


def _candidates(site: Site) -> list[tuple[float, float]]:
    """Return the frequencies that may be f0, with their probabilities. A person's pick is sure."""
    if site.f0_by == "analyst" and site.f0_hz:
        return [(site.f0_hz, 1.0)]
    return [(peak.frequency_hz, peak.probability) for peak in site.peaks if peak.probability > 0]


def _is_in_doubt(site: Site) -> bool:
    others = sum(peak.probability for peak in site.peaks if not peak.is_f0)
    return site.f0_by == "automatic" and others >= _LEAST_DOUBT


def _is_witness(site: Site) -> bool:
    is_picked = site.f0_by == "analyst" and site.class_by != "analyst"
    return site.quality_class != "C" or is_picked
