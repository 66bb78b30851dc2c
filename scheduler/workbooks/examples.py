"""A small, invented morning for each model: the desk's examples, and the rows of its templates."""

from scheduler.workbooks.drafts import Draft, Rows
from scheduler.workbooks.layouts import LAYOUTS, MINUTE, TIME_UNIT


def example(model: str) -> Draft:
    settings, texts = _EXAMPLES[model]
    tables = {
        sheet.name: [
            row + [None] * (len(sheet.fields) - len(row)) for row in _rows(texts.get(sheet.name, ""))
        ]
        for sheet in LAYOUTS[model].sheets
    }
    return Draft(model, settings | {TIME_UNIT.name: MINUTE}, tables)


def _rows(text: str) -> Rows:
    """Semicolons end rows and spaces end cells; a plus joins the items of a list."""
    return [
        [int(cell) if cell.isdigit() else cell.replace("+", ", ") for cell in row.split()]
        for row in text.split(";")
        if row.strip()
    ]


_EXAMPLES: dict[str, tuple[dict[str, int], dict[str, str]]] = {
    "unloading": (
        {"Doors": 3},
        {
            "Trucks": """Dairy 95 0; Produce 80 0; Drinks 75 0; Frozen 110 0; Bakery 45 10; Paper 60 15;
                Tins 85 20; Flowers 40 30; Cereal 70 60; Soap 55 90; Coffee 35 120; Returns 50 150""",
        },
    ),
    "truck-to-door": (
        {"Inbound doors": 2, "Outbound doors": 2, "Time across": 1, "Time along": 1},
        {
            "Inbound": "Dairy 40; Bakery 20; Produce 50; Drinks 45; Frozen 25",
            "Outbound": "North 45; South 35; Harbour 40; Airport 25",
            "Flows": """Dairy North 10; Dairy Airport 6; Bakery Airport 4; Bakery South 4; Produce North 8;
                Produce Harbour 12; Drinks Harbour 4; Drinks South 10; Frozen South 6""",
        },
    ),
    "single-dock": (
        {"Changeover": 10, "Transfer time": 15},
        {
            "Inbound": "Mill; Orchard; Importer",
            "Outbound": "Bakeries; Schools; Hotels",
            "Loads": """Mill Flour 30; Mill Oats 12; Orchard Apples 35; Importer Rice 22; Importer Coffee 10;
                Bakeries Flour 25; Bakeries Apples 10; Schools Apples 25; Schools Oats 12; Schools Rice 10;
                Hotels Coffee 10; Hotels Flour 5; Hotels Rice 12""",
        },
    ),
    "transshipment": (
        {"Truck capacity": 20, "Truck cost": 300},
        {
            "Products": "Flour 12 28; Sugar 4 20",
            "Inbound": "Mill 30 0; Refinery 25 45",
            "Loads": "Mill Flour 24; Refinery Sugar 18",
            "Orders": """Bakery Flour 10 15 10 30 12 0; Cafe Sugar 4 10 4 40 4 0; School Flour 8 15 8 90 8 0;
                Hotel Sugar 12 20 10 110 10 0; Market Flour 14 25 14 130 6 0; Canteen Sugar 5 10 5 160 3 0""",
        },
    ),
    "network": (
        {"Handling time": 2, "Travel time": 10},
        {
            "Docks": "Chilled 1 20 Milk+Juice; Dry 2 30 Juice+Cereal",
            "Inbound": "Dairy 0; Grocer 5",
            "Outbound": "North 0; South 10; East 20",
            "Loads": """Dairy Milk 18; Dairy Juice 6; Grocer Juice 10; Grocer Cereal 14; North Milk 12;
                North Cereal 6; South Milk 6; South Juice 9; East Juice 7; East Cereal 8""",
        },
    ),
}
