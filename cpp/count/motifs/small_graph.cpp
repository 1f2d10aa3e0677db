#include "count/motifs/small_graph.hpp"

#include <algorithm>

namespace sieve {
namespace {

// The second test tells the compiler what it cannot see.
bool is_past(const SmallGraph& graph, unsigned node) {
    return node == graph.size || node == SmallGraph::most_nodes;
}

// Every relabeling that sorts the nodes by degree.
template <class Visit>
void for_sorting_names(const SmallGraph& graph, SmallGraph::Relabeling& names, unsigned named,
                       const Visit& visit) {
    if (named == graph.all()) return visit(names);
    unsigned least = graph.size;
    for_each_bit(graph.all() & ~named,
                 [&](unsigned node) { least = std::min(least, graph.degree(node, graph.all())); });
    for_each_bit(graph.all() & ~named, [&](unsigned node) {
        if (graph.degree(node, graph.all()) != least) return;
        names[node] = static_cast<unsigned>(std::popcount(named));
        for_sorting_names(graph, names, named | 1U << node, visit);
    });
}

void add_automorphisms(const SmallGraph& graph, SmallGraph::Relabeling& images, unsigned node,
                       unsigned taken, std::vector<SmallGraph::Relabeling>& found) {
    if (is_past(graph, node)) return found.push_back(images);
    for_each_bit(graph.all() & ~taken, [&](unsigned image) {
        for (unsigned earlier = 0; earlier < node; ++earlier) {
            if (graph.joined(node, earlier) != graph.joined(image, images[earlier])) return;
        }
        images[node] = image;
        add_automorphisms(graph, images, node + 1, taken | 1U << image, found);
    });
}

void add_quotients(const SmallGraph& graph, SmallGraph::Relabeling& blocks, unsigned node,
                   unsigned count, std::vector<SmallGraph>& found) {
    if (is_past(graph, node)) {
        if (count < graph.size) found.push_back(graph.relabeled(blocks, count));
        return;
    }
    for (unsigned block = 0; block <= count; ++block) {
        bool allowed = true;
        for (unsigned earlier = 0; earlier < node; ++earlier) {
            allowed = allowed && (blocks[earlier] != block || !graph.joined(node, earlier));
        }
        blocks[node] = block;
        if (allowed) add_quotients(graph, blocks, node + 1, std::max(count, block + 1), found);
    }
}

} // namespace

unsigned SmallGraph::component(unsigned from, unsigned within) const {
    unsigned reached = 1U << from;
    for (unsigned round = 0; round < size; ++round) {
        for_each_bit(reached, [&](unsigned node) { reached |= rows[node] & within; });
    }
    return reached;
}

unsigned SmallGraph::two_core(unsigned within) const {
    for (unsigned round = 0; round < size; ++round) {
        for_each_bit(within, [&](unsigned node) {
            if (degree(node, within) <= 1) within &= ~(1U << node);
        });
    }
    return within;
}

SmallGraph SmallGraph::relabeled(const Relabeling& names, unsigned new_size) const {
    SmallGraph result{new_size};
    for (unsigned node = 0; node < size; ++node) {
        for_each_bit(rows[node], [&](unsigned other) { result.join(names[node], names[other]); });
    }
    return result;
}

SmallGraph SmallGraph::canonical() const {
    SmallGraph greatest;
    Relabeling names{};
    for_sorting_names(*this, names, 0, [&](const Relabeling& chosen) {
        greatest = std::max(greatest, relabeled(chosen, size));
    });
    return greatest;
}

std::vector<SmallGraph::Relabeling> SmallGraph::automorphisms() const {
    std::vector<Relabeling> found;
    Relabeling images{};
    add_automorphisms(*this, images, 0, 0, found);
    return found;
}

std::vector<SmallGraph> SmallGraph::quotients() const {
    std::vector<SmallGraph> found;
    Relabeling blocks{};
    add_quotients(*this, blocks, 0, 0, found);
    return found;
}

} // namespace sieve
