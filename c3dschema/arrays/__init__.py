"""The numpy path: bulk decoding and encoding, with dtypes derived from the Structs. Internal."""

__all__: list[str] = []
