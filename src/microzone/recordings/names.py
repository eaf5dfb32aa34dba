"""Which component a channel's or a file's name stands for."""

import re

_WORDS = {
    "Z": "z v u ud up updown ver vert vertical verticale vt du",
    "N": "n ns north northsouth nord norte y",
    "E": "e ew east eastwest est este x",
    "1": "h1",
    "2": "h2",
}
_COMPONENT_OF = {word: component for component, words in _WORDS.items() for word in words.split()}
_SEED_ORIENTATIONS = {"Z": "Z", "N": "N", "E": "E", "Y": "N", "X": "E", "1": "1", "2": "2"}
# SEED instrument codes of everything that is not ground motion: pressure, temperature, ...
_OTHER_INSTRUMENTS = "ABCDEFIKMOQRSTUVW"


def component_of(name: str) -> str | None:
    """Return Z, N, E, 1 or 2 for a channel name, or None if the name does not tell."""
    bare = re.sub(r"[(\[].*", "", name).strip()
    plain = re.sub(r"[\W_]", "", bare).lower()
    if found := _COMPONENT_OF.get(plain):
        return found
    if is_seed_code(bare):  # U, V and W are the oblique axes of a triaxial sensor
        if is_housekeeping(bare):
            return None
        return _SEED_ORIENTATIONS.get(bare[2].upper())
    if plain in ("1", "2"):
        return plain
    affixed = re.fullmatch(r"(?:acc|vel|comp|ch|a|v)?([a-z]+?)(?:comp|component|axis|[12])?", plain)
    words = [affixed[1]] if affixed and affixed[1] in _COMPONENT_OF else _tokens(bare)
    found_all = {_COMPONENT_OF[word] for word in words if word in _COMPONENT_OF}
    return found_all.pop() if len(found_all) == 1 else None


def is_seed_code(name: str) -> bool:
    """Whether a name is band, instrument and orientation, such as EHZ or ?HN."""
    is_word = name.lower() in _COMPONENT_OF or re.fullmatch(r"(?i)(ud|ns|ew)[12]|ch.", name)
    return not is_word and re.fullmatch(r"(?i)[a-z?_*][a-z?][a-z0-9]", name) is not None


def is_housekeeping(name: str) -> bool:
    """Whether a SEED channel is a log, or the state of health."""
    return name.upper() in ("LOG", "ACE", "SOH") or (
        is_seed_code(name) and name[1].upper() in _OTHER_INSTRUMENTS
    )


def component_in_file_name(file_name: str) -> str | None:
    """Return the one component that a file's name shows, as in site3_z.sac or S3.EHZ.mseed."""
    found = []
    for token in _tokens(file_name):
        if token in _COMPONENT_OF:
            found.append(_COMPONENT_OF[token])
        elif re.fullmatch(r"[bcdehs][hnlp][zne12]", token):
            found.append(token[2].upper())
    # A site may be called N-1; the component then ends the name.
    ending = _tokens(file_name.rpartition(".")[0])[-1:]
    if len(set(found)) > 1:
        return _COMPONENT_OF.get(ending[0]) if ending and len(found) == 2 else None
    return found[0] if found else None


def _tokens(name: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", name.lower())
