/* Lane operations on SIMD registers, as lanes_portable.h describes them. Included by lanes.h.
 * Operators come from the vector extension of GCC and Clang, the rest from one header per
 * instruction set.
 *
 * A register is made of parts of 16 bytes. nx_zip_low and nx_zip_high interleave the halves of
 * each part of two registers. nx_load_parts and nx_store_parts move part i from and to
 * address[i * step] + at. */

#if defined(NX_AVX512)
#define NX_BYTES 64
#elif defined(NX_AVX2)
#define NX_BYTES 32
#else
#define NX_BYTES 16
#endif

#define NX_LANES (NX_BYTES * 8 / NX_BITS)

typedef nx_word nx_vec __attribute__((vector_size(NX_BYTES)));
typedef nx_uword nx_uvec __attribute__((vector_size(NX_BYTES)));

/* The places of the bytes of the lanes that `index` names. */
#define NX_BYTE_INDEX(index) ((index) * (nx_word)(0x01010101 * (NX_BITS / 8)) + (nx_word)0x03020100)

#if defined(NX_AVX512)
#include "lanes_avx512.h"
#elif defined(NX_AVX2)
#include "lanes_avx2.h"
#else
#include "lanes_neon.h"
#endif

NX_INLINE nx_vec nx_splat(int64_t value) {
    const nx_vec zero = {0};
    return zero + (nx_word)value;
}

NX_INLINE nx_vec nx_less(nx_vec a, nx_vec b) { return (nx_vec)(a < b); }
NX_INLINE nx_vec nx_equal(nx_vec a, nx_vec b) { return (nx_vec)(a == b); }
NX_INLINE nx_vec nx_size(nx_vec a) { return nx_abs(a); }
NX_INLINE int nx_lowest_bit(uint64_t bits) { return __builtin_ctzll(bits); }
NX_INLINE nx_word nx_get(const nx_vec *a, int lane) { return (*a)[lane]; }
NX_INLINE void nx_set(nx_vec *a, int lane, int64_t value) { (*a)[lane] = (nx_word)value; }

#if NX_BITS > 16
NX_INLINE nx_vec nx_add_saturated(nx_vec a, nx_vec b) { return a + b; }
NX_INLINE nx_vec nx_sub_saturated(nx_vec a, nx_vec b) { return a - b; }
#endif

/* A page is 16 table entries of one byte each, repeated across the register. */
#define NX_PAGE 16

NX_INLINE nx_vec nx_page(const int32_t *table, int32_t entries) {
    uint8_t bytes __attribute__((vector_size(NX_BYTES))) = {0};
    for (int i = 0; i < NX_BYTES; i++)
        if (i % NX_PAGE < entries) bytes[i] = (uint8_t)table[i % NX_PAGE];
    return (nx_vec)bytes;
}

/* page[index] for indices 0 .. 15. A byte index with its top bit set reads as zero. */
NX_INLINE nx_vec nx_page_entry(nx_vec page, nx_vec index) {
    return nx_shuffle_bytes(page, index | nx_splat(-256));
}

/* A longer table is the XOR of nx_page_entry of its first page and nx_later_entry of the others.
 * An index before a page reads zero there. One past it reads zero too on NEON, but wraps on x86,
 * where each page must therefore be stored XORed with the one before. */
#ifdef NX_NEON
#define NX_PAGES_OVERLAP 0
#else
#define NX_PAGES_OVERLAP 1
#endif

NX_INLINE nx_vec nx_later_entry(nx_vec page, nx_vec index, int number) {
    return nx_shuffle_bytes(page, (index | nx_splat(-256)) - nx_splat(number * NX_PAGE));
}

/* Fills the pages of a table of up to 128 entries, and returns their number. */
NX_INLINE int nx_pages(const int32_t *table, int32_t size, nx_vec *pages) {
    const int count = (size + NX_PAGE - 1) / NX_PAGE;
    for (int page = 0; page < count; page++)
        pages[page] = nx_page(table + page * NX_PAGE, size - page * NX_PAGE);
    for (int page = count - 1; page > 0 && NX_PAGES_OVERLAP; page--) pages[page] ^= pages[page - 1];
    return count;
}

NX_INLINE nx_vec nx_paged_entry(const nx_vec *pages, int count, nx_vec index) {
    nx_vec entry = nx_page_entry(pages[0], index);
    for (int page = 1; page < count; page++) entry ^= nx_later_entry(pages[page], index, page);
    return entry;
}
