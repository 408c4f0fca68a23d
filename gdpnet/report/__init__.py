"""The text, tables and figures of a result, and the style that the studies share."""
