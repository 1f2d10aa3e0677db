// What kinds of value an expression can have, as far as that is plain before it runs.
#pragma once

#include "query/query.hpp"

namespace sieve {

// From the kinds of its arguments, which the query has already.
Kinds infer_kinds(const Query& query, const Expression& expression);
// Of the items of a list.
Kinds item_kinds(const Query& query, const Expression& list);

} // namespace sieve
