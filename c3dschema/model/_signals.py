"""What points, channels and rotations have in common: labels."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import ClassVar

from c3dschema._document.document import Document
from c3dschema._edits.relabel import relabel
from c3dschema._errors import C3DError
from c3dschema._parameters.labels import (
    check_new_labels,
    labels_of,
    made_unique,
    position_of,
    texts,
)
from c3dschema._wording import abridged
from c3dschema.model._owner import Part


class Signals(Part):
    """A labelled collection that always shows its trial's present state. It iterates labels."""

    _GROUP: ClassVar[str]
    _KIND: ClassVar[str]

    def __len__(self) -> int:
        raise NotImplementedError

    def _keep(self, indices: list[int]) -> Document:
        raise NotImplementedError

    @property
    def labels(self) -> list[str]:
        """As the file writes them, blanks and repeats too; `#n` where it has none. A copy."""
        return labels_of(self._document.table, self._GROUP, len(self))

    @labels.setter
    def labels(self, labels: Iterable[str]) -> None:
        """Rename all at once."""
        new = [labels] if isinstance(labels, str) else list(labels)
        if len(new) != len(self):
            raise C3DError(f"{len(self)} {self._KIND}s need as many labels, not {len(new)}")
        check_new_labels(self._KIND, new)
        self._owner.take(relabel(self._document, self._GROUP, new))

    @property
    def unique_labels(self) -> list[str]:
        """`labels`, with `#n` added to blanks and repeats. These work as keys too."""
        return made_unique(self.labels)

    @property
    def descriptions(self) -> list[str]:
        """One for each; empty where the file has none. A copy."""
        return texts(self._document.table, f"{self._GROUP}:DESCRIPTIONS", len(self))

    def __iter__(self) -> Iterator[str]:
        return iter(self.unique_labels)

    def __contains__(self, label: object) -> bool:
        return label in self.labels or label in self.unique_labels

    def index(self, key: str | int) -> int:
        """The position of a signal, from 0.

        Parameters
        ----------
        key
            A label or an index. A repeated label gives its first position.

        Raises
        ------
        C3DError
            If there is no such signal. It is a `KeyError` or an `IndexError` too.
        """
        labels = self.labels
        is_direct = not isinstance(key, str) or key in labels
        return position_of(self._KIND, key, labels, [] if is_direct else self.descriptions)

    def _index_or_new(self, key: str | int) -> int:
        """The position to assign to: one past the last for a new label."""
        if isinstance(key, str) and key not in self:
            check_new_labels(self._KIND, [key])
            return len(self)
        return self.index(key)

    def rename(self, key: str | int, label: str) -> None:
        """Give one a new label, here and in every list that names it.

        Parameters
        ----------
        key
            Its present label, or its index.
        label
            The new label.

        Raises
        ------
        C3DError
            If there is no such signal, or the new label is blank or taken.

        Examples
        --------
        >>> trial = c3dschema.read("walk.c3d")
        >>> trial.points.rename("LASI", "L_ASIS")
        >>> trial.points.labels[0]
        'L_ASIS'
        """
        index, others = self.index(key), self.labels
        if others.pop(index) != label:
            check_new_labels(self._KIND, [label], others)
            others.insert(index, label)
            self._owner.take(relabel(self._document, self._GROUP, others))

    def drop(self, keys: Iterable[str | int]) -> None:
        """Delete several at once, with their entries in every list.

        Parameters
        ----------
        keys
            Labels or indices.

        Raises
        ------
        C3DError
            If one is unknown, or is chosen twice.
        """
        dropped = set(indices_of(self, keys))
        self._owner.take(self._keep([at for at in range(len(self)) if at not in dropped]))

    def __delitem__(self, key: str | int) -> None:
        self.drop([key])

    def _summary(self) -> str:
        return abridged([repr(label) for label in self.labels[:5]], 4)


def indices_of(signals: Signals, keys: Iterable[str | int] | str) -> list[int]:
    """The positions of some labels or indices, each of which may be chosen once."""
    labels, descriptions = signals.labels, signals.descriptions
    keys = [keys] if isinstance(keys, str) else keys
    indices = [position_of(signals._KIND, key, labels, descriptions) for key in keys]
    if len(set(indices)) < len(indices):
        repeated = next(index for index in indices if indices.count(index) > 1)
        raise C3DError(f"{signals._KIND} {labels[repeated]!r} is chosen more than once")
    return indices
