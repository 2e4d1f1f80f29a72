// The rows of a VCF file, as sites.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace quartetry::parse {

struct Snps {
    std::vector<std::uint8_t> states;  // Sites by samples: 0 to 3 for a homozygous A, C, G or T, else 255.
    std::size_t skipped = 0;           // Rows that are not SNPs with genotypes.
    std::size_t filtered = 0;          // Sites that failed a filter. They are kept.
};

Snps parse_vcf_rows(std::string_view text, std::int64_t first_line, std::size_t samples);

}  // namespace quartetry::parse
