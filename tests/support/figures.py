"""What a reader would see in a figure."""

from itertools import combinations


def texts(ax):
    """Every text that is drawn."""
    ax.figure.draw_without_rendering()
    found = [ax.title, *ax.texts]
    if legend := ax.get_legend():
        found += [legend.get_title(), *legend.get_texts()]
    for axis in (ax.xaxis, ax.yaxis) if ax.axison else ():
        low, high = sorted(axis.get_view_interval())
        found += [
            axis.label,
            axis.get_offset_text(),
            *(t.label1 for t in axis.get_major_ticks() if low <= t.get_loc() <= high),
        ]
    return [text for text in found if text.get_visible() and text.get_text()]


def words(ax):
    return [text.get_text() for text in texts(ax)]


def flaws(ax):
    """Labels that overlap or leave the page, and axes with no label."""
    boxes = [(text.get_text(), text.get_window_extent().padded(-0.5)) for text in texts(ax)]
    page = ax.figure.bbox.padded(1)
    found = [f"{a!r} meets {b!r}" for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
    found += [f"{name!r} is cut off" for name, box in boxes if page.count_contains(box.corners()) < 4]
    return found + (["no label on the x axis"] if ax.axison and not ax.get_xlabel() else [])
