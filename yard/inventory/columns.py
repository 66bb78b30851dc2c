"""The columns of a sheet of trailers, and the headers and words that people use for them."""

from scheduler.tables import Column, words
from scheduler.tables.words import keys, listed
from yard.appointments import columns as bookings
from yard.models.sites import MAX_PALLETS

_BOOKINGS = {column.name: column for column in bookings.COLUMNS}
_SPOT = listed("""location, place, position, slot, space, parking, parking place, parking spot, yard spot,
    yard location, yard slot, current location, bay, where, stellplatz, platz, parkplatz, standort, ubicación, plaza,
    posición, miejsce, lokalizacja, stanowisko, emplacement, الموقع, الموقف""")
_DOOR = listed("dock, dock door, tor, rampe, puerta, muelle, brama, rampa, dok, porte, quai, الباب")
_ARRIVED = listed("""dropped, dropped at, drop time, arrived at, since, on site since, in yard since, abgestellt,
    abgestellt am, seit, eingang, entrada, desde, od, depuis""")
_DAY = listed("date in, in date, drop date, date dropped, date arrived, gate in date, ankunftsdatum")
_NUMBERED = keys("no, id, code")


def _by_key(texts: dict[str, str]) -> dict[str, str]:
    return {key: value for value, text in texts.items() for key in keys(text)}


STATES = _by_key(
    {
        "loaded": """loaded, full, laden, l, ld, f, inbound, inbound loaded, loaded inbound, to unload, partial,
            part loaded, beladen, geladen, voll, cargado, lleno, załadowana, załadowany, pełna, pełny, chargé, chargée,
            plein, pleine, محملة""",
        "empty": """empty, e, mt, mty, emp, unloaded, not loaded, leer, entladen, unbeladen, vacío, vacía, pusta,
            pusty, vide, فارغة""",
        "ready": """ready, ready to leave, ready to go, ready for pickup, outbound, outbound loaded, loaded outbound,
            preloaded, abholbereit, fertig, listo, gotowa, gotowy, prêt, prête,
            جاهزة""",
        "on hold": """on hold, hold, held, blocked, damaged, out of service, oos, quarantine, gesperrt, defekt,
            retenido, bloqueado, wstrzymana, zablokowana, bloqué, bloquée, معلقة""",
        "being worked": "being worked, working, unloading, loading, in progress, in arbeit",
        "gone": """gone, left, departed, picked up, collected, checked out, abgeholt, ausgefahren, recogido, odebrana,
            parti, partie, غادرت""",
    }
)
LOADED = {key: state for key, state in STATES.items() if state in ("loaded", "empty")} | _by_key(
    {
        "loaded": "yes, y, x, 1, true, ja, wahr, sí, tak, oui, نعم",
        "empty": "no, n, 0, false, nein, falsch, nie, non, لا",
    }
)
WORK = {key: str(value) for key, value in bookings.DIRECTIONS.items()} | _by_key(
    {"none": "no work, none, nothing, storage, keine, ninguno, brak, aucun"}
)
NO_SPOT = keys("missing, lost, not found, no spot")
DOOR_WORDS = keys("door, dr") | frozenset(map(words.key_of, _DOOR))

COLUMNS = (
    Column(
        "trailer",
        "plate",
        (*_BOOKINGS["trailer"].synonyms, "trlr", "unit", "equipment", "box", *words.PLATE),
        required=True,
        around=_BOOKINGS["trailer"].around,
    ),
    Column("spot", "text", _SPOT, around=_NUMBERED),
    Column("door", "text", _DOOR, around=_NUMBERED),
    Column("carrier", "text", (*_BOOKINGS["carrier"].synonyms, "owner"), around=_BOOKINGS["carrier"].around),
    Column(
        "state",
        "text",
        listed("status, trailer status, load status, zustand, estado, stan, statut, état, الحالة"),
    ),
    Column(
        "loaded", "text", listed("loaded/empty, empty/loaded, full/empty, l/e, beladen, voll/leer, cargado")
    ),
    Column("work", "text", _BOOKINGS["direction"].synonyms + listed("direction, to do, task")),
    Column(
        "reference",
        "text",
        tuple(name for name in _BOOKINGS["reference"].synonyms if name != "id"),
        around=_BOOKINGS["reference"].around,
    ),
    Column("load type", "text", _BOOKINGS["load type"].synonyms),
    Column("pallets", "number", _BOOKINGS["pallets"].synonyms, whole=True, minimum=0, maximum=MAX_PALLETS),
    Column(
        "seal",
        "text",
        listed("plombe, plombennummer, siegel, precinto, sello, plomba, plomb, scellé, الختم"),
        around=_NUMBERED,
    ),
    _BOOKINGS["note"],
    Column("hold reason", "text", listed("reason for hold, sperrgrund")),
    Column("date", "date", (*_DAY, *words.DATE)),
    Column(
        "arrived",
        "clock",
        (*words.ENTRY, *words.ARRIVAL, *_ARRIVED, *listed("time, uhrzeit, hora, godzina, heure")),
        date_from="date",
        around=words.AROUND_A_TIME,
        may_lack_time=True,
    ),
    Column(
        "days on site",
        "number",
        listed("days, days in yard, dwell days, age, standtage, tage, días, dni, jours"),
        minimum=0,
        maximum=3660,
        needless_with=(("arrived",), ("date",)),
    ),
)
