#include "bindings/bindings.hpp"

namespace quartetry {

void bind_annotate(nanobind::module_& /*module*/) {}

}  // namespace quartetry
