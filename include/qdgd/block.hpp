#pragma once

#include <span>
#include <stdexcept>
#include <string>

#include "qdgd/fields.hpp"
#include "qdgd/links.hpp"
#include "qdgd/random.hpp"

namespace qdgd {

// Some of the agents, as an algorithm sees them. A field that a method computes stays valid until
// that method is called again (for the same message).
class Block {
 public:
  enum class Term { own, mixed, pull };

  virtual ~Block() = default;

  Field x() { return state(0); }
  Field state(int index) { return field(state_rows(index)); }
  // On this round's batch, however often it is called.
  ConstField gradient(const Field& at) { return field(gradient_rows(rows(at))); }
  // On another of this round's batches, each drawn afresh, with noise of its own. Batch 0 is the
  // one above.
  ConstField gradient(const Field& at, int batch) {
    return field(batch_gradient_rows(rows(at), batch));
  }
  // On all of each agent's rows, whatever the batch.
  virtual ConstField full_gradient(const Field& /*at*/) { throw lacks("data"); }
  // On chosen rows, which weigh as those of a batch do. `rows` holds equally many for each agent,
  // one agent after another, each below the agent's `row_count`.
  virtual ConstField gradient_on(const Field& /*at*/, std::span<const Index> /*rows*/) {
    throw lacks("data");
  }
  // A cost that is no sum over rows of data counts as one row.
  virtual Index row_count(Index /*i*/) const { throw lacks("data"); }
  // One column: each agent's cost, on this round's batch and without r.
  virtual ConstField value(const Field& /*at*/) { throw lacks("data"); }
  // The proximal step of t r, in place. It does nothing if the problem has no r.
  void prox(Field vectors, double t) { prox_rows(writable(vectors), t); }

  virtual std::span<const AgentId> ids() const { throw lacks("ids"); }
  virtual Index agent_count() const { throw lacks("ids"); }  // of the whole network
  // The stream of the block's agent i in this round. Each call gives it from its beginning.
  virtual Random random(Index /*i*/) const { throw lacks("ids"); }

  // In `send`: quantizes a vector for each agent and sends it to the agent's neighbours.
  template <class Expression>
  void publish(int message, const Expression& vectors) {
    publish_rows(message, evaluate(vectors));
  }
  // In `receive`: z, the agents' own quantized vectors.
  ConstField own(int message) { return field(own_rows(message)); }
  // In `receive`: Wz, each agent's own term included.
  ConstField mixed(int message) { return field(mixed_rows(message, own_rows(message))); }
  // The same, with `exact` in place of z in each agent's own term.
  ConstField mixed(int message, const Field& exact) {
    return field(mixed_rows(message, rows(exact)));
  }
  // In `receive`: add z, Wz, or factor (Wz - z) to the target. Sparse messages are quicker so.
  void add_own(int message, Field target) { add_rows(message, Term::own, 1, writable(target)); }
  void add_mixed(int message, Field target) { add_rows(message, Term::mixed, 1, writable(target)); }
  void add_pull(int message, Field target, double factor = 1) {
    add_rows(message, Term::pull, factor, writable(target));
  }
  // In `observe`: the z that publishing these vectors in the coming round will give.
  template <class Expression>
  ConstField preview(int message, const Expression& vectors) {
    return field(preview_rows(message, evaluate(vectors)));
  }

  // One column: a number that each agent keeps. It is sent as it is, in 64 bits, and mixed with the
  // weights of the vectors.
  virtual Field scalar(int /*index*/) { throw lacks("scalars"); }
  virtual void publish_scalar(int /*message*/, const Field& /*numbers*/) { throw lacks("scalars"); }
  virtual ConstField mixed_scalar(int /*message*/) { throw lacks("scalars"); }
  // Their states and messages, and what each neighbour has published.
  virtual Links& links() { throw lacks("links"); }

 protected:
  virtual Rows state_rows(int index) = 0;
  virtual Rows scratch_rows() = 0;
  virtual Rows scratch_of(Index /*rows*/, Index /*width*/) { return scratch_rows(); }
  virtual ConstRows gradient_rows(ConstRows at) = 0;
  virtual void publish_rows(int message, ConstRows vectors) = 0;
  virtual ConstRows own_rows(int message) = 0;
  virtual ConstRows mixed_rows(int message, ConstRows own) = 0;
  virtual ConstRows preview_rows(int message, ConstRows vectors) = 0;
  virtual ConstRows batch_gradient_rows(ConstRows at, int /*batch*/) { return gradient_rows(at); }
  virtual void prox_rows(Rows /*vectors*/, double /*t*/) {}
  virtual void add_rows(int message, Term term, double factor, Rows target) {
    if (term == Term::own) field(target) += factor * own(message);
    if (term == Term::mixed) field(target) += factor * mixed(message);
    if (term == Term::pull) field(target) += factor * (mixed(message) - own(message));
  }

 private:
  static std::logic_error lacks(const std::string& what) {
    return std::logic_error("this block has no " + what);
  }
  static Rows writable(Field& f) { return {f.data(), f.rows(), f.cols()}; }
  static Field field(Rows r) { return {r.data(), r.count(), r.width()}; }
  static ConstField field(ConstRows r) { return {r.data(), r.count(), r.width()}; }
  static ConstRows rows(const Field& f) { return {f.data(), f.rows(), f.cols()}; }
  static ConstRows evaluate(const Field& vectors) { return rows(vectors); }
  template <class Expression>
  ConstRows evaluate(const Expression& vectors) {
    const Rows scratch = scratch_of(vectors.rows(), vectors.cols());
    field(scratch) = vectors;
    return scratch;
  }
};

}  // namespace qdgd
