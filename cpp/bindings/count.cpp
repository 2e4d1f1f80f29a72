#include "bindings/bindings.hpp"

namespace quartetry {

void bind_count(nanobind::module_& /*module*/) {}

}  // namespace quartetry
