#include "parse/vcf.hpp"

#include <array>
#include <string>
#include <utility>

#include "parse/cursor.hpp"

namespace quartetry::parse {
namespace {

constexpr std::uint8_t kUnknown = 255;
constexpr CharSet kEndsColumn{"\t\n"};
constexpr CharSet kEndsAllele{"/|: \t\n"};
enum Column : std::uint8_t { kRef = 3, kAlt = 4, kFilter = 6, kFormat = 8, kFixedColumns = 9 };

class VcfParser {
  public:
    VcfParser(std::string_view text, std::int64_t first_line, std::size_t samples)
        : in_(text, first_line), samples_(samples) {}

    Snps parse() && {
        try {
            for (in_.skip(kSpace); !in_.done(); in_.skip(kSpace)) {
                if (in_.rest().starts_with("#CHROM")) throw Fault("a second header: give each VCF as its own input");
                if (!in_.sees('#')) read_row();
                in_.advance(in_.rest_of_line().size());
            }
        } catch (const Fault& fault) {
            in_.locate(fault);
        }
        return std::move(snps_);
    }

  private:
    void read_row() {
        std::array<std::string_view, kFixedColumns> fixed;
        for (std::string_view& column : fixed) {
            column = in_.take_until(kEndsColumn);
            if (!in_.take('\t')) throw Fault("the row ends before its samples. Tabs must separate the columns");
        }
        const bool has_genotypes = fixed[kFormat] == "GT" || fixed[kFormat].starts_with("GT:");
        if (!has_genotypes || !read_alleles(fixed[kRef], fixed[kAlt])) {
            ++snps_.skipped;
            return;
        }
        if (fixed[kFilter] != "PASS" && fixed[kFilter] != ".") ++snps_.filtered;
        for (std::size_t sample = 0; sample < samples_; ++sample) {
            if (sample > 0 && !in_.take('\t')) throw Fault("the row has fewer" + than_the_header());
            snps_.states.push_back(read_genotype());
            in_.take_until(kEndsColumn);
        }
        in_.skip(kBlank);
        if (!in_.at_line_end()) throw Fault("the row has more" + than_the_header());
    }

    [[nodiscard]] std::string than_the_header() const {
        return " samples than the header's " + std::to_string(samples_);
    }

    // Whether the row is a SNP.
    bool read_alleles(std::string_view reference, std::string_view others) {
        constexpr CharSet kComma{","};
        alleles_.clear();
        bool is_snp = add_allele(reference);
        Cursor list(others, 0);
        do {
            is_snp = is_snp && add_allele(list.take_until(kComma));
        } while (list.take(','));
        return is_snp;
    }

    // A placeholder for "any other allele" leaves the row a SNP.
    bool add_allele(std::string_view allele) {
        if (allele == "<NON_REF>" || allele == "<*>") allele = "*";
        if (allele.size() != 1) return false;
        const std::size_t base = std::string_view("ACGTacgt").find(allele[0]);
        alleles_.push_back(base == std::string_view::npos ? kUnknown : static_cast<std::uint8_t>(base % 4));
        return true;
    }

    std::uint8_t read_genotype() {
        take_phase();  // Since VCF 4.4, the first allele may have one too.
        std::uint8_t state = read_allele();
        while (take_phase()) {
            if (read_allele() != state) state = kUnknown;
        }
        return state;
    }

    bool take_phase() { return in_.take('/') || in_.take('|'); }

    std::uint8_t read_allele() {
        const std::string_view text = in_.take_until(kEndsAllele);
        if (text == ".") return kUnknown;
        std::size_t allele = 0;
        for (const char c : text) {
            allele = c >= '0' && c <= '9' ? (allele * 10) + (c - '0') : alleles_.size();
            if (allele >= alleles_.size()) break;
        }
        if (text.empty() || allele >= alleles_.size()) {
            throw Fault("a genotype has the allele " + shown(text) + ", which is not among the row's REF and ALT");
        }
        return alleles_[allele];
    }

    Cursor in_;
    std::size_t samples_;
    std::vector<std::uint8_t> alleles_;  // The state of each.
    Snps snps_;
};

}  // namespace

Snps parse_vcf_rows(std::string_view text, std::int64_t first_line, std::size_t samples) {
    return VcfParser(text, first_line, samples).parse();
}

}  // namespace quartetry::parse
