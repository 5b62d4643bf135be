#pragma once

#include <Eigen/Core>

#include "qdgd/rows.hpp"

namespace qdgd {

// A vector for each agent of a block, one a row, with Eigen's coefficient-wise arithmetic.
using Vectors = Eigen::Array<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Field = Eigen::Map<Vectors>;
using ConstField = Eigen::Map<const Vectors>;

// Some of the agents, as an algorithm sees them. A field that a method computes stays valid until
// that method is called again (for the same message).
class Block {
 public:
  virtual ~Block() = default;

  Field x() { return state(0); }
  Field state(int index) { return field(state_rows(index)); }
  ConstField gradient(const Field& at) { return field(gradient_rows(rows(at))); }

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
  // In `observe`: the z that publishing these vectors in the coming round will give.
  template <class Expression>
  ConstField preview(int message, const Expression& vectors) {
    return field(preview_rows(message, evaluate(vectors)));
  }

 protected:
  virtual Rows state_rows(int index) = 0;
  virtual Rows scratch_rows() = 0;
  virtual ConstRows gradient_rows(ConstRows at) = 0;
  virtual void publish_rows(int message, ConstRows vectors) = 0;
  virtual ConstRows own_rows(int message) = 0;
  virtual ConstRows mixed_rows(int message, ConstRows own) = 0;
  virtual ConstRows preview_rows(int message, ConstRows vectors) = 0;

 private:
  static Field field(Rows r) { return {r.data(), r.count(), r.width()}; }
  static ConstField field(ConstRows r) { return {r.data(), r.count(), r.width()}; }
  static ConstRows rows(const Field& f) { return {f.data(), f.rows(), f.cols()}; }
  static ConstRows evaluate(const Field& vectors) { return rows(vectors); }
  template <class Expression>
  ConstRows evaluate(const Expression& vectors) {
    const Rows scratch = scratch_rows();
    field(scratch) = vectors;
    return scratch;
  }
};

}  // namespace qdgd
