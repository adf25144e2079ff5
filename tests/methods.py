"""Every method, with the options that take a path of their own through the core."""

import cde

METHODS = [
    cde.Auto(),
    cde.DE(),
    cde.DE("rand/2", "exp", repair="reflect", sampling="ring"),
    cde.DE("best/1", F=(0.5, 1.0), repair="random"),
    cde.DE("best/2", repair="clip", jitter=0.1),
    cde.DE("target-to-best/1", F=0.7),
    cde.DE("best-to-next/1", F=0.7),
    cde.DE("rand-to-best/3"),
    cde.DE("rand/1/either-or", F=0.7),
    cde.DE(F=0.7, sampling="rank", pressure=(1, 2)),
    cde.DELS("dither"),
    cde.DELS("jitter"),
    cde.DELS("ajitter"),
    cde.G3PCX(),
    cde.G3PCX(replace=2, parents=4, offspring=3),
    cde.JDE(),
    cde.JDE2(pop_size=40),
    cde.SaDE(),
    cde.JADE(),
    cde.LSHADE(),
    cde.JSO(),
]

IDS = [f"{k}-{type(method).__name__}" for k, method in enumerate(METHODS)]
