"""The columns of an appointments file, and the headers and words that people use for them."""

from typing import Any

from scheduler.tables import Column, words
from scheduler.tables.words import keys, listed
from yard.models import Appointment, Direction, Mode
from yard.models.sites import MAX_MINUTES, MAX_PALLETS

_REFERENCE = listed("""ref, booking, booking reference, booking ref, booking number, reference number, po,
    po number, order, order number, load id, load number, shipment, shipment id, appointment id, id,
    appointment number, appt id, appt number, confirmation number, purchase order, sales order, delivery number,
    delivery note, bol, asn, consignment, job, referenz, referenznummer, auftrag, auftragsnummer, bestellnummer,
    bestellnr, auftragsnr, referenznr, buchungsnr, sendungsnr, lieferscheinnr, transportnr, confirmation,
    bestellung, buchungsnummer, sendungsnummer, lieferschein, lieferscheinnummer, transportnummer, referencia,
    pedido, orden, orden de compra, albarán, numer zamówienia, zamówienie, zlecenie, numer zlecenia,
    numer awizacji, numer referencyjny, référence, commande, المرجع, رقم المرجع, رقم الطلب, رقم الحجز""")
_CARRIER = listed("""carrier name, haulier, hauler, forwarder, transporter, transport company, trucking company,
    company, scac, carrier code, spedition, spediteur, frachtführer, transportista, empresa de transporte,
    przewoźnik, spedycja, transporteur, الناقل, شركة النقل""")
_TRAILER = listed("""trailer plate, trailer number, container, auflieger, anhänger, aufliegerkennzeichen,
    anhängerkennzeichen, wechselbrücke, remolque, semirremolque, contenedor, naczepa, naczepy, przyczepa, kontener,
    remorque, semi-remorque, conteneur, المقطورة, مقطورة""")
_DIRECTION = listed("""in/out, inbound/outbound, ib/ob, p/d, operation, work, richtung, sentido, kierunek, sens,
    الاتجاه""")
# These head a direction in one system, and the kind of vehicle or an address in the next.
_TYPE = listed("""type, appointment type, booking type, order type, shipment type, movement, movement type, activity,
    flow, typ, art, vorgang, auftragsart, tipo, operación, tipo de operación, dirección, rodzaj, operacja,
    flux, النوع, نوع العملية""")
_DIRECTIONS = {
    Direction.INBOUND: """in, i, d, ib, inb, inbound, incoming, goods in, unload, unloading, live unload, offload,
        delivery, deliver, del, drop off, receiving, receipt, receive, eingang, wareneingang, we, entladen, entladung,
        anlieferung, lieferung, entrada, descarga, entrega, recepción, rozładunek, dostawa, przyjęcie, livraison,
        réception, déchargement, entrée, entrant, وارد, تفريغ, تسليم, توصيل""",
    Direction.OUTBOUND: """out, o, p, ob, outb, outbound, outgoing, goods out, load, loading, live load, pickup, pu,
        collection, collect, shipping, dispatch, despatch, ausgang, warenausgang, wa, beladen, beladung, verladung,
        abholung, versand, auslieferung, salida, carga, recogida, recolección, expedición, despacho, załadunek, odbiór,
        wysyłka, wydanie, enlèvement, expédition, chargement, collecte, sortie, sortant, صادر, تحميل""",
    Appointment.Work.BOTH: "both, unload and load, unload then load, beides, ambos, oba, les deux",
    Appointment.Work.NONE: "empty, empty trailer, leer, vacío, pusta, vide, فارغة",
}
DIRECTIONS = {key: direction for direction, text in _DIRECTIONS.items() for key in sorted(keys(text))}
# A word for the mode that also says that there is no work.
EMPTY_DROP = "empty drop"
_MODES = {
    EMPTY_DROP: "empty drop, drop empty, drop mt, leer abstellen, leer absatteln",
    Mode.LIVE: "live, live load, live unload, wait, waits, warten, wartet, en vivo, espera, czeka, attente, انتظار",
    Mode.DROP: """drop, dropped, drop off, drop trailer, drop and hook, drop & hook, drop/hook, d&h, drop and pick-up,
        swap, absatteln, abstellen, umsatteln, tausch, desenganche, dejar, odstawienie, przepinka, décrochage, ترك""",
    Mode.PICK_UP: """pick up, pick-up, pick_up, pickup, hook, preloaded, preload, collect, aufsatteln, abholen,
        enganche, recoger, odbiór, accrochage, استلام""",
}
MODES = {key: mode for mode, text in _MODES.items() for key in sorted(keys(text))}
_PLANNED: dict[str, Any] = {"around": words.AROUND_A_TIME, "prefers": "planned"}

COLUMNS = (
    Column("reference", "text", _REFERENCE, around=keys("no, id, ref, code")),
    Column("plate", "plate", (*words.PLATE, *words.VEHICLE), around=words.AROUND_A_PLATE),
    Column("carrier", "text", _CARRIER, around=keys("name, nombre, nazwa, nom, اسم")),
    Column("date", "date", words.DATE, **_PLANNED),
    Column(
        "start",
        "clock",
        (*words.PLAIN_START, *words.SLOT, *words.EXPECTED, *words.START, *words.ARRIVAL, "due", "when"),
        required=True,
        date_from="date",
        vague=listed("planned, plan, soll, geplant, programada, prevista, prévu, planowana"),
        **_PLANNED,
    ),
    Column("end date", "date", vague=words.END_DATE),
    Column(
        "end",
        "clock",
        ("end time",),
        vague=(*words.END, "planned departure", "scheduled departure"),
        date_from="end date",
        **_PLANNED,
    ),
    Column(
        "duration",
        "minutes",
        ("duration minutes", "minutes", "mins", "length", *words.DURATION, "hours"),
        minimum=1,
        maximum=MAX_MINUTES,
        around=words.AROUND_A_LENGTH,
        between=("start", "end"),
    ),
    Column("time zone", "text", listed("tz, zeitzone, zona horaria, strefa czasowa, fuseau horaire")),
    Column("direction", "choice", _DIRECTION, vague=_TYPE, words=DIRECTIONS),
    Column("status", "status", words.STATUS),
    Column(
        "load type",
        "text",
        listed("""load, cargo, cargo type, goods, commodity, ladung, ladungsart, carga, tipo de carga, ładunek,
            marchandise, نوع الحمولة"""),
    ),
    Column(
        "pallets",
        "number",
        listed("""pallet count, number of pallets, pallet qty, plts, paletten, anzahl paletten, palés, palets, palety,
            liczba palet, palettes, nombre de palettes, nb palettes, nb de palettes, anz paletten,
            palettenanzahl, ilość palet, no of pallets, nº palés, nº de palés, عدد الطبليات"""),
        whole=True,
        minimum=0,
        maximum=MAX_PALLETS,
    ),
    Column("trailer", "plate", _TRAILER, around=frozenset({"no", "id", *words.words_of_all(words.PLATE)})),
    Column(
        "mode",
        "choice",
        listed("live/drop, drop/live, live or drop, drop or live, live/drop/pick-up, trailer mode"),
        # Elsewhere these say whether it is a full or a part load, or goes by road or by rail.
        vague=listed("mode, modus, modo, tryb, handling, unload type"),
        words=MODES,
    ),
    Column(
        "pick-up trailer",
        "plate",
        listed("""pickup trailer, trailer to pick up, hook trailer, abholauflieger, remolque a recoger,
            naczepa do odbioru"""),
    ),
    Column(
        "driver phone",
        "text",
        listed("""drivers phone, driver's phone, driver’s phone, driver mobile, fahrertelefon, fahrer handy,
            teléfono conductor, teléfono del conductor, telefon kierowcy, téléphone chauffeur, هاتف السائق"""),
    ),
    Column(
        "note",
        "text",
        listed("""notes, comment, comments, remark, remarks, bemerkung, bemerkungen, notiz, notas, observaciones,
            uwagi, commentaire, remarque, ملاحظات"""),
    ),
)
