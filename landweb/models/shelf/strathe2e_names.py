"""The original's names for our stocks, cumulative outputs and indicators."""

from landweb.models.shelf import anatomy as a

_ORDER = (a.OMNIVORES, a.CARNIVORES, *a.FISH_LARVAE, *a.FISH, *a.BENTHIC_LARVAE, *a.BENTHOS, *a.TOP_PREDATORS)
_LATER = "benthslar benthclar benths benthc bird seal ceta"
IN_INPUTS = dict(zip(_ORDER, f"omnivzoo carnzoo fishplar fishdlar fishp fishd fishm {_LATER}".split(), strict=True)) | {
    "phytoplankton": "phyt",
    "detritus": "suspdet",
    "labile_detritus": "seddet",
    "kelp_debris": "kelpdebris",
}
_IN_OUTPUTS = dict(zip(_ORDER, f"omni carn pfishlar dfishlar pfish dfish mfish {_LATER}".split(), strict=True)) | {
    "phytoplankton": "phyt",
    "detritus": "wcdet",
    "labile_detritus": "xdet",
    "refractory_detritus": "xRdet",
    "corpses": "corp",
    "discards": "disc",
    "kelp_debris": "kelpdebris",
    "kelp": "kelp",
    "gas": "Ngas",
    "beach": "beachexport",
    "ammonia": "wcamm",
    "nitrate": "wcnit",
    "pore_ammonia": "sedamm",
    "pore_nitrate": "sednit",
}
_PLACES = {a.INSHORE: "i", a.OFFSHORE: "o"} | dict(zip(a.HABITATS, "s0 s1 s2 s3 d0 d1 d2 d3".split(), strict=True))
_BOXES = {a.UPPER: "so", a.LOWER: "d", a.INSHORE: "si"}
_POOLS = {
    "labile_detritus": "x_detritus",
    "refractory_detritus": "xR_detritus",
    "pore_ammonia": "x_ammonia",
    "pore_nitrate": "x_nitrate",
}
_POOLS |= {"corpses": "corpse", "discards": "discard"} | {guild: IN_INPUTS[guild] for guild in a.ANIMALS}
_POOLS |= {a.OMNIVORES: "omni", a.CARNIVORES: "carn"}

STOCKS = {
    **{
        f"{tracer}_{box}": f"{tracer.replace('phytoplankton', 'phyt')}_{short}"
        for tracer in a.TRACERS
        for box, short in _BOXES.items()
    },
    **{
        f"{pool}_{place}": f"{theirs}_{short}"
        for pool, theirs in _POOLS.items()
        for place, short in _PLACES.items()
        if f"{pool}_{place}" in a.STOCKS
    },
    "kelp_carbon": "kelpC",
    "kelp_nitrogen": "kelpN",
    "kelp_debris": "kelpdebris",
}

_TRACERS = {"ammonia": "AMM", "nitrate": "NIT", "phytoplankton": "PHYT", "detritus": "DET"}
_SPAWNERS = dict(zip(a.LARVAE_OF, ("Pfish", "Dfish", "Bs", "Bc"), strict=True))
_LANDED = dict(zip(a.FISHED, "p d m sb cb cz bd sl ct kp".split(), strict=True))
_THROWN = _LANDED | dict(zip(a.FISH, ("pel", "dem", "mig"), strict=True))
_SINGLE = {
    "kelp.carbon_uptake": "kelpCprod_i",
    "kelp.carbon_exuded": "kelpCexud_i",
    "kelp.nitrogen_uptake": "kelpNprod_i",
    "immigrants": "mfish_imigration",
    "emigrants": "mfish_emigration",
    "nitrate_from_below": "vertnitflux",
    "nitrate_from_outside": "horiznitflux",
}


def output_name(ours: str) -> str:
    kind, *parts = ours.split(".")
    what, zone = parts[0] if parts else "", _PLACES.get(ours.rpartition(".")[2], "")
    crossing = f"{zone}_{'o' if zone == 'i' else 'i'}"
    match kind:
        case "flow":
            return f"flux{_IN_OUTPUTS[what]}_{_IN_OUTPUTS[parts[1]]}"
        case "gross_production" | "net_production":
            return f"{_IN_OUTPUTS[what]}{kind.partition('_')[0]}prod_{zone}".replace("phytnet", "netp")
        case "uptake":
            return f"flux{_IN_OUTPUTS[what]}_phyt_{zone}"
        case "new_production" | "net_export":
            return f"{'NNCP' if kind == 'new_production' else 'fluxsedboundary'}_{zone}"
        case "denitrification":
            return f"{'wc' if what == 'water' else 'sed'}denitrif_{zone}"
        case "spawn" | "recruits":
            return f"{_SPAWNERS[what]}_{kind.removesuffix('s')}"
        case "inflow" | "outflow":
            return f"flux{_TRACERS[what]}{kind}_{zone}"
        case "air_input":
            return f"atmos{_TRACERS[what]}input_{zone}"
        case "river_input":
            return f"riv{_TRACERS[what].replace('DET', 'PART')}inflow"
        case "carried":
            return f"{'DIN' if what == 'dissolved' else 'PART'}flux_{crossing}"
        case "movement":
            return f"activemig{f'{_THROWN[what]}fish' if what in a.FISH else _IN_OUTPUTS[what]}_{crossing}"
        case "landings" | "discards" | "offal":
            guild = a.DEMERSAL if what.startswith(a.DEMERSAL) else what
            start = (
                f"land{_LANDED[guild]}" if kind == "landings" else f"{kind.replace('discards', 'disc')}{_THROWN[guild]}"
            )
            return f"{start}{what.removeprefix(guild).replace('non_', 'non')}_{zone}"
    return _SINGLE[ours]


_DIET = {a.PLANKTIVORES: "pfish", a.DEMERSAL: "dfish", a.MIGRATORY: "mfish", "discards": "disc"}
_TURNOVER = {guild: _POOLS[guild].replace("benth", "ben") for guild in a.ANIMALS}
_PRODUCERS = (a.OMNIVORES, a.CARNIVORES, a.PLANKTIVORES, a.DEMERSAL, *a.BENTHOS, *a.TOP_PREDATORS)
_GROUNDS, _LAYERS = {"sand": "s", "mud": "d"}, {"surface": "s", "deep": "d"}

INDICATORS = {
    "production.phytoplankton": "TAPP",
    "new_production": "NP",
    "production.kelp": "KelpP",
    "turnover.kelp": "kelp_pb",
    "kelp.exuded_share": "exud_C_kelp",
    "kelp.nitrogen_ratio": "kelp_NC",
    "kelp.beached_share": "kelp_beachcast",
    **{
        f"production.{guild}": f"{short}P"
        for guild, short in zip(
            _PRODUCERS, "Omnizoo Carnzoo PFish DFish Bensusp Bencarn bird seal ceta".split(), strict=True
        )
    },
    **{f"turnover.{guild}": f"{short}_pb" for guild, short in _TURNOVER.items()},
    **{f"peak.{guild}": f"max{IN_INPUTS[guild]}" for guild in a.BENTHIC_LARVAE},
    **{
        f"eaten_by_fish.{prey}": f"Con{short}fish"
        for prey, short in ((a.PLANKTIVORES, "pfish"), (a.DEMERSAL, "dfish"), (a.OMNIVORES, "zoo"), ("benthos", "ben"))
    },
    "eaten_by_zooplankton": "Conzoocarnz",
    "denitrification": "Denitrif",
    "demersal_discard_share": "Dfdiscardp",
    **{f"intake.{guild}": f"Contotal_{IN_INPUTS[guild]}" for guild in a.TOP_PREDATORS},
    **{
        f"diet.{guild}.{food}": f"Prop{short}{IN_INPUTS[guild]}"
        for guild in a.TOP_PREDATORS
        for food, short in _DIET.items()
        if food != "discards" or guild == a.BIRDS
    },
    **{
        f"landings.{guild}": f"{short}land_livewt"
        for guild, short in zip(a.FISHED, "P D M Bs Bc Zc - - Ct K".split(), strict=True)
        if short != "-"
    },
    **{f"discards.{guild}": f"{IN_INPUTS[guild]}disc" for guild in a.TOP_PREDATORS},
    **{
        f"sediment.{ground}.{name}": f"{short}_x_{name.replace('nitrogen_percent', 'TON')}"
        for ground, short in _GROUNDS.items()
        for name in (*a.NUTRIENTS, "nitrogen_percent")
    },
    **{
        f"{season}.{layer}.{nutrient}": f"{months}_{short}_{nutrient}"
        for season, months in (("winter", "NDJF"), ("summer", "MJJA"))
        for layer, short in _LAYERS.items()
        for nutrient in a.NUTRIENTS
    },
    **{
        f"inshore_ratio.{name}": f"{short}_io_ratio"
        for name, short in zip(
            (*_PRODUCERS[:4], *a.TRACERS[:3]), "omni carn pfish dfish nit amm phyt".split(), strict=True
        )
    },
}
