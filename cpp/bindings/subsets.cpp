#include "bindings/bindings.hpp"

namespace quartetry {

void bind_subsets(nanobind::module_& /*module*/) {}

}  // namespace quartetry
