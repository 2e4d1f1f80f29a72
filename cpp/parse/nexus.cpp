#include "parse/nexus.hpp"

#include <algorithm>

#include "parse/cursor.hpp"

namespace quartetry::parse {

Commands split_commands(std::string_view text) {
    constexpr CharSet kMarks{";['"};
    constexpr CharSet kBeforeWord{" \t\v\f\n()],;:=*"};  // Elsewhere a quote is an apostrophe, as in 5'UTR.
    Commands commands{.text = std::string(text), .ends = {}};
    Cursor in(text, 1);
    std::string buffer;
    try {
        for (in.take_until(kMarks); !in.done(); in.take_until(kMarks)) {
            const std::size_t at = in.offset();
            if (in.take(';')) {
                commands.ends.push_back(at);
            } else if (in.sees('[')) {
                const auto blank = [](char c) { return c == '\n' ? c : ' '; };
                std::ranges::transform(in.take_comment(), &commands.text[at], blank);
            } else if (at == 0 || kBeforeWord.has(text[at - 1])) {
                in.take_quoted(buffer);
            } else {
                in.advance(1);
            }
        }
    } catch (const Fault& fault) {
        in.locate(fault);
    }
    commands.ends.push_back(text.size());
    return commands;
}

}  // namespace quartetry::parse
