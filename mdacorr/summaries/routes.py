"""The routes of folding, in sentences."""

from collections.abc import Iterator

from .._support.messages import percent
from ..mechanism.routes import Route


def describe_routes(routes: list[Route], backwards: bool) -> Iterator[str]:
    """``backwards`` tells them as unfolding."""
    orders = [(route.order + 1).tolist()[:: -1 if backwards else 1] for route in routes]
    texts, verb = (
        [" > ".join(map(str, order)) for order in orders],
        "break" if backwards else "form",
    )
    total = sum(len(route.paths) for route in routes)
    if len(routes) == 1:
        mean = f"; on average the clusters {verb} in the order {texts[0]}" * bool(texts[0])
        yield f"The {total:,} paths do not fall into separate routes{mean}."
    elif routes:
        yield f"The {total:,} paths take {len(routes)} routes."
        for number, (route, order, text) in enumerate(zip(routes, orders, texts), 1):
            limits = f"{100 * route.low:.0f}–{percent(route.high)}"
            how = "its clusters keep no clear order"
            if order:
                how = f"it {verb}s cluster {order[0]} first and cluster {order[-1]} last ({text})"
            share = f"{percent(route.share)} of them (95 % interval {limits})"
            yield f"Route {number} has {share}; {how}."
