"""What the page's player draws, as plain data. The script that draws it is in `report/script`."""

from c3dschema._tools.player._data import Player

__all__ = ["Player"]
