"""Ask TauP and EllipticiPy for the answers in data/taup.csv: `python taup_answers.py > FILE`.

Phases are told apart by the deepest point of TauP's own ray paths, not by our ray parameters.
"""

import numpy as np

COLUMNS = "model,phase,distance,depth,time,slowness,latitude,azimuth,ellipticity"
LAYERS = {"ak135": (20, 35), "iasp91": (20, 35), "herrin": (15, 40)}
# Our phase, ranges of distance and depth, and how many points to draw from them.
SAMPLES = [
    *((wave, (0, 0.05), (0, 2), 5) for wave in "PS"),
    *((wave, (0, 2), (0, 50), 15) for wave in "PS"),
    *((wave, (8, 25), (0, 700), 15) for wave in "PS"),
    *((wave, (25, 140), (0, 800), 10) for wave in "PS"),
    *((wave + "g", (0, 4), (0, 15), 6) for wave in "PS"),
    *((wave + "b", (1, 4), (0, 35), 6) for wave in "PS"),
    *((wave + "n", (1.5, 15), (0, 100), 6) for wave in "PS"),
    *((phase, (30, 94), (1, 700), 8) for phase in ("pP", "sP")),
    *((phase, (5, 25), (1, 30), 4) for phase in ("pP", "sP")),
    ("PcP", (0, 92), (0, 800), 6),
    ("PKiKP", (0, 150), (0, 800), 6),
    ("PKPdf", (125, 180), (0, 800), 6),
    ("PKPbc", (147, 152), (0, 800), 6),
    ("PKPab", (150, 174), (0, 800), 6),
]


def first_arrival(taup, layers, phase, distance, depth):
    """Return TauP's earliest ray that IASPEI would call by this name, or None."""
    wave = phase[0]
    zones = {"g": (0, layers[0]), "b": layers, "n": (layers[1], 410)}
    if phase in ("P", "S") or phase[1:] in zones:
        names = [wave.lower(), wave, wave + "diff"]
    else:
        names = [{"PKPdf": "PKIKP", "PKPbc": "PKP", "PKPab": "PKP"}.get(phase, phase)]
    rays = taup.get_ray_paths(depth, distance, names)
    if phase[1:] in zones:
        top, bottom = zones[phase[1:]]
        rays = [ray for ray in rays if top < ray.path["depth"].max() < bottom]
    if phase == "PKPab":
        return max(rays, key=lambda ray: ray.ray_param, default=None)
    return min(rays, key=lambda ray: ray.time, default=None)


def answers(model, seed):
    from ellipticipy import ellipticity_correction
    from obspy.taup import TauPyModel

    taup, random = TauPyModel(model), np.random.default_rng(seed)
    for phase, distances, depths, count in SAMPLES:
        ranges = np.transpose([distances, depths, (-90, 90), (0, 360)])
        for distance, depth, latitude, azimuth in random.uniform(*ranges, (count, 4)).round(3):
            ray = first_arrival(taup, LAYERS[model], phase, distance, depth)
            # EllipticiPy leaves out the part of a ray that is diffracted.
            flattening = np.nan
            if not ray.name.endswith("diff"):
                flattening = ellipticity_correction(ray, azimuth=azimuth, source_latitude=latitude)
            yield (
                f"{model},{phase},{distance},{depth},{ray.time:.4f},"
                f"{ray.ray_param_sec_degree:.4f},{latitude},{azimuth},{flattening:.4f}"
            )


if __name__ == "__main__":
    print(COLUMNS)
    for seed, model in enumerate(LAYERS):
        print(*answers(model, seed), sep="\n")
