"""The shelf's zones, water boxes, habitats and guilds, and who eats what."""

ZONES = INSHORE, OFFSHORE = ("inshore", "offshore")
UPPER, LOWER = "upper", "lower"
BOXES = (UPPER, LOWER, INSHORE)
BOXES_OF = {INSHORE: (INSHORE,), OFFSHORE: (UPPER, LOWER)}
ZONE_OF = {UPPER: OFFSHORE, LOWER: OFFSHORE, INSHORE: INSHORE}
TOP, BED = {INSHORE: INSHORE, OFFSHORE: UPPER}, {INSHORE: INSHORE, OFFSHORE: LOWER}

GROUNDS = ("rock", "mud", "sand", "gravel")
HABITATS_OF = {zone: tuple(f"{zone}_{ground}" for ground in GROUNDS) for zone in ZONES}
HABITATS = {habitat: zone for zone in ZONES for habitat in HABITATS_OF[zone]}
SEDIMENTS = {habitat: zone for habitat, zone in HABITATS.items() if not habitat.endswith("rock")}
KELP_GROUND = "inshore_rock"

NUTRIENTS = ("nitrate", "ammonia")
TRACERS = (*NUTRIENTS, "phytoplankton", "detritus")

OMNIVORES, CARNIVORES = "omnivorous_zooplankton", "carnivorous_zooplankton"
PLANKTIVORES, DEMERSAL, MIGRATORY = "planktivorous_fish", "demersal_fish", "migratory_fish"
FILTERERS, SCAVENGERS = "filtering_benthos", "carnivorous_benthos"
TOP_PREDATORS = BIRDS, SEALS, CETACEANS = ("seabirds", "seals", "cetaceans")
FISH, BENTHOS = (PLANKTIVORES, DEMERSAL, MIGRATORY), (FILTERERS, SCAVENGERS)
LARVAE_OF = {guild: f"{guild}_larvae" for guild in (PLANKTIVORES, DEMERSAL, *BENTHOS)}
FISH_LARVAE, BENTHIC_LARVAE = tuple(LARVAE_OF.values())[:2], tuple(LARVAE_OF.values())[2:]
GRAZERS = (OMNIVORES, *BENTHIC_LARVAE)
DRIFTERS = (*GRAZERS, *FISH_LARVAE, CARNIVORES)
ANIMALS = (*DRIFTERS, *FISH, *BENTHOS, *TOP_PREDATORS)
MOBILE = (*FISH, *TOP_PREDATORS)
FISHED = (*FISH, *BENTHOS, CARNIVORES, *TOP_PREDATORS, "kelp")

_SUSPENDED = ("detritus", "phytoplankton")
_LARGE_PREY = (CARNIVORES, *BENTHOS, *FISH, "discards")
DIETS = {
    **dict.fromkeys(("phytoplankton", "kelp"), NUTRIENTS),
    OMNIVORES: (*_SUSPENDED, *BENTHIC_LARVAE),
    **dict.fromkeys(BENTHIC_LARVAE, _SUSPENDED),
    **dict.fromkeys(FISH_LARVAE, GRAZERS),
    CARNIVORES: (*GRAZERS, *FISH_LARVAE),
    **dict.fromkeys((PLANKTIVORES, MIGRATORY), DRIFTERS),
    DEMERSAL: (*_LARGE_PREY, *FISH_LARVAE, "corpses"),
    FILTERERS: (*_SUSPENDED, "labile_detritus"),
    SCAVENGERS: (FILTERERS, "corpses", "kelp", "kelp_debris"),
    BIRDS: (*_LARGE_PREY, "corpses"),
    SEALS: (*_LARGE_PREY, "corpses", BIRDS),
    CETACEANS: (*_LARGE_PREY, OMNIVORES, BIRDS, SEALS),
}

STOCKS = {
    **{f"{tracer}_{box}": tracer for tracer in TRACERS for box in BOXES},
    **{f"{pool}_{habitat}": "sediment" for pool in ("labile_detritus", "refractory_detritus") for habitat in SEDIMENTS},
    **{f"pore_{nutrient}_{habitat}": "pore water" for nutrient in NUTRIENTS for habitat in SEDIMENTS},
    **{f"corpses_{habitat}": "corpses" for habitat in HABITATS},
    **{f"discards_{zone}": "discards" for zone in ZONES},
    "kelp_carbon": "kelp carbon",
    "kelp_nitrogen": "kelp",
    "kelp_debris": "kelp",
    **{f"{guild}_{zone}": guild.removesuffix("_larvae") for guild in ANIMALS for zone in ZONES},
}
"""All 77, each with its group in diagrams."""


def other(zone: str) -> str:
    return OFFSHORE if zone == INSHORE else INSHORE
