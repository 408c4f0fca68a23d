"""From templates and figures to HTML, in which everything but our own markup is escaped."""

from dataclasses import dataclass
from xml.etree import ElementTree

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from .style import svg_text
from .wording import printable, superscripts

#: Pixels to a point: figures are shown a little larger than they print.
_ZOOM = 1.5


@dataclass(frozen=True)
class Picture:
    svg: Markup
    caption: str = ""


_ENVIRONMENT = Environment(
    loader=PackageLoader("gdpnet.report", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: value if isinstance(value, Markup) else superscripts(printable(value)),
)


def render(template: str, **values: object) -> str:
    return _ENVIRONMENT.get_template(template).render(values)


def inline_svg(figure: Figure, title: str, prefix: str) -> Markup:
    """A figure as an element of a page. Its ids start with `prefix`, as all figures on a page share them."""
    root = ElementTree.fromstring(svg_text(figure))
    for element in root.iter():
        # HTML needs no namespaces.
        element.tag = element.tag.rpartition("}")[2]
        attributes = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
        element.attrib = {key: _renamed(key, value, prefix) for key, value in attributes.items()}
    for definitions in root.findall("defs"):
        # This style sheet would hold for the whole page.
        for style in definitions.findall("style"):
            definitions.remove(style)
    width = _ZOOM * float(root.attrib.pop("width").removesuffix("pt"))
    del root.attrib["height"]
    # It shrinks with the window while it can still be read, and then it scrolls.
    root.set(
        "style", f"width:{width:.0f}px;max-width:100%;min-width:{0.68 * width:.0f}px;stroke-linejoin:round"
    )
    root.attrib |= {"role": "img", "aria-label": printable(title)}
    return Markup(ElementTree.tostring(root, encoding="unicode"))


def _renamed(key: str, value: str, prefix: str) -> str:
    if key == "id":
        return f"{prefix}-{value}"
    if key == "href" and value.startswith("#"):
        return f"#{prefix}-{value[1:]}"
    return value.replace("url(#", f"url(#{prefix}-")
