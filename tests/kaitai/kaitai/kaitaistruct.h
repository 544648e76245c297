// Declares what the generated C++ calls, so that a compiler can check it without Kaitai's runtime.
#include <cstdint>
#include <string>

#define KAITAI_STRUCT_VERSION 11000L

namespace kaitai {
struct kstream {
    uint64_t pos();
    void seek(uint64_t);
    int8_t read_s1();
    uint8_t read_u1();
    uint16_t read_u2le(), read_u2be();
    float read_f4le(), read_f4be();
    std::string read_bytes(long);
    static std::string bytes_terminate(std::string, char, bool);
    static std::string bytes_to_str(std::string, const char *);
};
struct kstruct {
    kstruct(kstream *);
    kstream *m__io, *_io();
};
struct undecided_endianness_error {
    undecided_endianness_error(std::string);
};
template <typename T> struct validation_not_equal_error {
    validation_not_equal_error(T, T, kstream *, std::string);
};
}
