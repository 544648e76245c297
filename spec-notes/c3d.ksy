meta:
  id: c3d
  title: C3D motion capture file
  file-extension: c3d
  license: MIT
  ks-version: "0.10"
  encoding: UTF-8
doc: |
  A conforming C3D file: the header, the parameter records, and the points and analog samples of
  the frames, for the three processor types and both kinds of storage.

  A parameter cannot be looked up by name here, so a program has to do three things itself:

  * choose `as_signed` or `as_unsigned` of each integer sample, by ANALOG:FORMAT;
  * compute (sample - ANALOG:OFFSET) * ANALOG:SCALE * ANALOG:GEN_SCALE;
  * join a long list with NAME2, NAME3 and so on.

  The counts are the header's, which end at frame 65,535. Other sections are not described, and
  damaged files are not recovered.
seq:
  - id: parameter_block
    type: u1
    doc: Where the parameter section starts, in blocks of 512 bytes from 1.
  - id: key
    contents: [0x50]
instances:
  processor:
    pos: (parameter_block - 1) * 512 + 3
    type: u1
    enum: processor_type
    doc: It stands in the parameter section, but the header cannot be read without it.
  content:
    pos: 2
    type: file_content
enums:
  processor_type:
    84: intel
    85: dec
    86: mips
types:
  file_content:
    meta:
      endian:
        switch-on: _root.processor
        cases:
          "processor_type::intel": le
          "processor_type::dec": le
          "processor_type::mips": be
    seq:
      - id: header
        type: file_header
    instances:
      parameters:
        pos: (_root.parameter_block - 1) * 512
        type: parameter_section
      frames:
        pos: (header.data_block - 1) * 512
        type: frame
        repeat: expr
        repeat-expr: header.frame_count
    types:
      file_header:
        doc: The first block, from its third byte on.
        seq:
          - id: point_count
            type: u2
          - id: analog_per_frame
            type: u2
            doc: The samples of all channels in one frame.
          - id: first_frame
            type: u2
          - id: last_frame
            type: u2
          - id: max_gap
            type: u2
            doc: The longest gap that was filled in, in frames.
          - id: scale
            type: real
            doc: The size of one integer step. It is negative if the frames hold floats.
          - id: data_block
            type: u2
          - id: samples_per_frame
            type: u2
            doc: For each channel.
          - id: frame_rate
            type: real
          - id: reserved
            size: 270
          - id: range_key
            type: u2
          - id: range_block
            type: u2
          - id: event_key
            type: u2
            doc: 12345 if the labels of the events have four characters.
          - id: event_count
            type: u2
          - id: reserved_after_count
            size: 2
          - id: event_times
            type: real
            repeat: expr
            repeat-expr: 18
          - id: event_flags
            type: u1
            repeat: expr
            repeat-expr: 18
          - id: reserved_after_flags
            size: 2
          - id: event_labels
            type: strz
            size: 4
            repeat: expr
            repeat-expr: 18
          - id: reserved_at_end
            size: 44
        instances:
          frame_count:
            value: "last_frame >= first_frame ? last_frame - first_frame + 1 : 0"
          channel_count:
            value: "samples_per_frame > 0 ? analog_per_frame / samples_per_frame : 0"
          is_float:
            value: scale.value < 0
          step:
            value: "is_float ? -scale.value : scale.value"

      parameter_section:
        seq:
          - id: unused
            size: 2
          - id: block_count
            type: u1
          - id: processor
            type: u1
            enum: processor_type
          - id: records
            type: record
            repeat: until
            repeat-until: "_.name_length == 0 ? true : _.next_offset == 0"
            doc: The list ends with an empty name, or with an offset of 0.

      record:
        seq:
          - id: name_length
            type: s1
            doc: Negative if the record is locked.
          - id: group_id
            type: s1
            if: name_length != 0
            doc: Negative in a group's record, and positive in those of its parameters.
          - id: name
            type: str
            encoding: ASCII
            size: "name_length < 0 ? -name_length : name_length"
            if: name_length != 0
          - id: next_offset
            type: u2
            if: name_length != 0
            doc: Bytes from this field to the next record.
          - id: parameter
            type: parameter_values
            if: "name_length == 0 ? false : group_id > 0"
          - id: len_description
            type: u1
            if: name_length != 0
          - id: description
            type: str
            size: len_description
            if: name_length != 0
          - id: slack
            size: >-
              next_offset - 3 - len_description - (group_id > 0 ? parameter.size_in_record : 0)
            if: "name_length == 0 ? false : next_offset != 0"
        instances:
          is_locked:
            value: name_length < 0

      parameter_values:
        doc: The first dimension varies fastest. In a text, that is the width.
        seq:
          - id: type
            type: s1
            enum: element_type
          - id: num_dimensions
            type: u1
          - id: dimensions
            type: u1
            repeat: expr
            repeat-expr: num_dimensions
          - id: characters
            size: count
            if: type == element_type::character
          - id: bytes
            type: s1
            repeat: expr
            repeat-expr: count
            if: type == element_type::byte
          - id: integers
            type: word
            repeat: expr
            repeat-expr: count
            if: type == element_type::integer
          - id: reals
            type: real
            repeat: expr
            repeat-expr: count
            if: type == element_type::real
        instances:
          count:
            value: >-
              (num_dimensions > 0 ? dimensions[0] : 1) * (num_dimensions > 1 ? dimensions[1] : 1)
              * (num_dimensions > 2 ? dimensions[2] : 1) * (num_dimensions > 3 ? dimensions[3] : 1)
              * (num_dimensions > 4 ? dimensions[4] : 1) * (num_dimensions > 5 ? dimensions[5] : 1)
              * (num_dimensions > 6 ? dimensions[6] : 1)
          size_in_record:
            value: "2 + num_dimensions + count * (type == element_type::character ? 1 : type.to_i)"
        enums:
          element_type:
            -1: character
            1: byte
            2: integer
            4: real

      frame:
        seq:
          - id: points
            type: point
            repeat: expr
            repeat-expr: _root.content.header.point_count
          - id: samples
            type: stored_number
            repeat: expr
            repeat-expr: _root.content.header.analog_per_frame
            doc: One sample of every channel, then the next sample of every channel.

      point:
        seq:
          - id: stored
            type: stored_number
            repeat: expr
            repeat-expr: 4
            doc: x, y, z, and a word for the residual and the cameras.
        instances:
          factor:
            value: "_root.content.header.is_float ? 1.0 : _root.content.header.step"
          x:
            value: stored[0].as_signed * factor
          y:
            value: stored[1].as_signed * factor
          z:
            value: stored[2].as_signed * factor
          is_valid:
            value: stored[3].as_signed >= 0
          residual:
            value: (stored[3].as_signed.to_i & 0xff) * _root.content.header.step
            doc: 0 marks a point that was computed, not measured.
          cameras:
            value: (stored[3].as_signed.to_i >> 8) & 0x7f
            doc: Camera 1 is bit 0.

      stored_number:
        doc: A number of a frame, in the file's kind of storage.
        seq:
          - id: as_word
            type: word
            if: not _root.content.header.is_float
          - id: as_real
            type: real
            if: _root.content.header.is_float
        instances:
          as_signed:
            value: "_root.content.header.is_float ? as_real.value : as_word.as_signed * 1.0"
          as_unsigned:
            value: "_root.content.header.is_float ? as_real.value : as_word.as_unsigned * 1.0"

      word:
        doc: No flag says whether an integer has a sign. What it stands for does.
        seq:
          - id: as_unsigned
            type: u2
        instances:
          as_signed:
            value: "as_unsigned < 0x8000 ? as_unsigned : as_unsigned - 0x10000"

      real:
        seq:
          - id: ieee
            type: f4
            if: _root.processor != processor_type::dec
          - id: dec
            type: dec_float
            if: _root.processor == processor_type::dec
        instances:
          value:
            value: "_root.processor == processor_type::dec ? dec.value : ieee"

      dec_float:
        doc: VAX F_floating. The word with the sign and the exponent comes first.
        seq:
          - id: high
            type: u2le
          - id: low
            type: u2le
        instances:
          exponent:
            value: (high >> 7) & 0xff
          fraction:
            value: (0x800000 + (high & 0x7f) * 0x10000 + low) / 16777216.0
            doc: From 0.5 to 1, with the hidden bit.
          power:
            doc: 2 to the power of (exponent - 128), bit by bit, since expressions have no powers.
            value: >-
              ((exponent & 1) != 0 ? 2.0 : 1.0) * ((exponent & 2) != 0 ? 4.0 : 1.0)
              * ((exponent & 4) != 0 ? 16.0 : 1.0) * ((exponent & 8) != 0 ? 256.0 : 1.0)
              * ((exponent & 16) != 0 ? 65536.0 : 1.0) * ((exponent & 32) != 0 ? 4294967296.0 : 1.0)
              * ((exponent & 64) != 0 ? 1.8446744073709552e19 : 1.0)
              / ((exponent & 128) != 0 ? 1.0 : 3.402823669209385e38)
          value:
            value: "exponent == 0 ? 0.0 : (high >= 0x8000 ? -fraction : fraction) * power"
