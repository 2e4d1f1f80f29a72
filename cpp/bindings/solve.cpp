#include "bindings/bindings.hpp"

namespace quartetry {

void bind_solve(nanobind::module_& /*module*/) {}

}  // namespace quartetry
