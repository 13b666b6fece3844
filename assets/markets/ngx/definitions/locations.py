"""This module lists what is traded on NGX, and where (guide, appendix A, sections 3, 5 and 6)."""

from decimal import Decimal

GAS = "Gas"
HUB = "AB-NIT"
CANADIAN_UNIT, US_UNIT = "CAD/GJ", "USD/MMBtu"

CANADIAN_DOLLAR_LOCATIONS = (HUB, "Spectra Station #2", "TCPL-Empress", "AB-NIT/TCPL-Empress Transport")
DAY_AHEAD_LOCATIONS = (
    *CANADIAN_DOLLAR_LOCATIONS,
    "GTN Malin",
    "PG&E Citygate",
    "TCPL-Chippawa",
    "Union-Dawn/TCPL-Chippawa Transport",
    "TCPL-Emerson Great Lakes",
    "TCPL-Iroquois",
    "Union-Dawn/TCPL-Iroquois Transport",
    "TCPL-Niagara",
    "Union-Dawn/TCPL-Niagara Transport",
    "TCPL-St. Clair",
    "TCPL-St. Clair/Union-Dawn Transport",
    "Union-Dawn",
    "Union-Parkway",
    "Union-Dawn/Parkway Transport",
)

PIPELINES_OF_GRADE = {
    "C5": ("Federated", "Fort Sask", "Peace", "Pembina", "Rimbey", "EIL"),
    "LSB": ("ENB", "Westspur", "EIL"),
    "M": ("Westspur", "EIL"),
    "SW": ("Bonnie Glen", "ENB", "Federated", "Peace", "Pembina", "Rainbow", "EIL"),
    "SYN": ("Alberta Oilsands", "ENB", "EIL"),
    "WCS": ("Husky", "EIL"),
}
GRADES = tuple(PIPELINES_OF_GRADE)
PIPELINES = tuple(sorted({pipeline for pipelines in PIPELINES_OF_GRADE.values() for pipeline in pipelines}))

WIDEST_SPREAD_OF_PRODUCT = {"Flat": Decimal(2), "Extended Peak": Decimal(5), "Super Peak": Decimal(10)}
POWER_PRODUCTS = tuple(WIDEST_SPREAD_OF_PRODUCT)

PRODUCTS_OF_COMMODITY = {"gas": (GAS,), "crude": GRADES, "power": POWER_PRODUCTS}
