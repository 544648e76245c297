// Its declarations are in kaitaistruct.h.
