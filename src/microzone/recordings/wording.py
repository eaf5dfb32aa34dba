"""Parts that several messages about recordings share."""

from microzone.messages import Message
from microzone.recordings.model import Channel

_LISTED_CHANNELS = 12

HOW_TO_NAME = Message("recordings.how_to_name")


def in_file(label: str, cause: Message) -> Message:
    """Put a file's label before what is said of it."""
    return Message("common.in_file", file=label, cause=cause)


def channel_list(channels: list[Channel]) -> Message:
    """List the channels' labels, each once."""
    labels = list(dict.fromkeys(channel.label for channel in channels))
    if len(labels) > _LISTED_CHANNELS:
        return Message("recordings.first_channels", labels=labels[:_LISTED_CHANNELS])
    return Message("recordings.channels", labels=labels)
