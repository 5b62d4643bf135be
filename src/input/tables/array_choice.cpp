#include "input/tables/array_choice.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

using Arrays = std::vector<const ListedArray*>;

constexpr std::string_view kUsualFeatures = "a x features data images";
constexpr std::string_view kUsualTargets = "y target targets label labels";

std::string last_part(const ListedArray& array) {
  return lower(array.name.substr(array.name.rfind('/') + 1));
}

// x_train, train-x and Xtest are all x.
std::string without_role(std::string name) {
  for (const std::string_view role : {"training", "testing", "train", "test"}) {
    if (const std::size_t at = name.find(role); at != std::string::npos)
      name.erase(at, role.size());
  }
  std::erase_if(name, [](char c) { return c == '_' || c == '-'; });
  return name;
}

bool has_usual_name(const ListedArray& array, std::string_view usual) {
  return is_among(without_role(last_part(array)), usual);
}

// Drops the arrays that do not fit, unless that would drop them all.
template <class Fits>
void prefer(Arrays& arrays, Fits fits) {
  if (std::ranges::any_of(arrays, fits))
    std::erase_if(arrays, [&](const ListedArray* array) { return !fits(array); });
}

// Narrows the arrays down by their names. Earlier preferences count for more.
Arrays likeliest(Arrays arrays, std::string_view usual, bool testing) {
  const auto says = [](const ListedArray* array, const char* role) {
    return lower(array->name).find(role) != std::string::npos;
  };
  const auto is_usual = [&](const ListedArray* array) {
    return is_among(last_part(*array), usual);
  };
  if (!testing) prefer(arrays, is_usual);
  prefer(arrays, [&](const ListedArray* array) { return says(array, testing ? "test" : "train"); });
  prefer(arrays,
         [&](const ListedArray* array) { return !says(array, testing ? "train" : "test"); });
  prefer(arrays, is_usual);
  prefer(arrays, [&](const ListedArray* array) { return has_usual_name(*array, usual); });
  return arrays;
}

Arrays called(const Arrays& candidates, const std::string& name, bool testing) {
  // The keys name the training set's arrays. Beside p_train, the test set's is p_test.
  if (const std::size_t at = lower(name).find("train"); testing && at != std::string::npos) {
    Arrays found = called(candidates, std::string(name).replace(at, 5, "test"), false);
    if (!found.empty()) return found;
  }
  Arrays found;
  for (const ListedArray* array : candidates) {
    if (array->name == name || "/" + array->name == name) return {array};
    if (lower(array->name) == lower(name)) found.push_back(array);
  }
  return found;
}

const ListedArray* choose(const ArrayFile& file, const DataSource& source, const char* key,
                          const std::string& named, const Arrays& candidates,
                          std::string_view usual) {
  const bool testing = source.role == DataSource::Role::test;
  const Arrays found =
      named.empty() ? likeliest(candidates, usual, testing) : called(candidates, named, testing);
  if (found.size() == 1) return found.front();
  if (found.empty() && named.empty()) return nullptr;
  std::vector<std::string> choices;
  for (std::size_t k = 0; k < std::min<std::size_t>(candidates.size(), 12); ++k)
    choices.push_back(candidates[k]->name);
  if (usual == kUsualTargets) choices.emplace_back("the number of one of the matrix's columns");
  fail("{}: {}; set problem.{} to one of: {}", source.path,
       named.empty() ? fmt::format("several {}s could be meant", file.noun)
                     : fmt::format("no fitting {} is called {}", file.noun, excerpt(named)),
       key, join(choices, ", "));
}

// SciPy, AnnData and MATLAB store a sparse matrix as several vectors in a group. Beside one, a
// matrix is the features only if its name says so, and the group's does not.
void require_not_sparse(const ArrayFile& file, const DataSource& source, const Arrays& matrices) {
  const bool has_usual = std::ranges::any_of(matrices, [](const ListedArray* array) {
    return has_usual_name(*array, kUsualFeatures) && !array->name.starts_with("raw/");
  });
  for (const ListedArray& array : file.arrays) {
    if (last_part(array) != "data") continue;
    const std::string group = array.name.substr(0, array.name.size() - 4);
    const auto has = [&](const char* name) { return file.find(group + name) != nullptr; };
    if (!has("indptr") && !has("jc") && !(has("format") && has("shape"))) continue;
    const ListedArray sparse{group.substr(0, group.size() - 1)};
    const bool is_usual =
        sparse.name.find('/') == std::string::npos && has_usual_name(sparse, kUsualFeatures);
    if (!matrices.empty() && (!source.features.empty() || (has_usual && !is_usual))) continue;
    fail(
        "{} holds a sparse matrix{}, which is not read; load it as X, with its targets as y, and "
        "write LIBSVM with sklearn.datasets.dump_svmlight_file(X, y, \"data.svm\"){}",
        source.path,
        has("format")   ? " from scipy.sparse.save_npz"
        : group.empty() ? ""
                        : " in " + excerpt(sparse.name),
        matrices.empty() ? ""
                         : ". To use a dense matrix instead, name it as in problem.features = " +
                               string_literal(matrices.front()->name));
  }
}

// pandas keeps the columns of each type in a block of their own, so no block is the table.
void require_not_a_frame(const ArrayFile& file, const DataSource& source) {
  for (const ListedArray& array : file.arrays) {
    if (last_part(array) == "block0_values" || array.name.find("/_i_table/") != std::string::npos)
      fail("{} holds a DataFrame from pandas's to_hdf; save it with to_csv instead", source.path);
  }
}

}  // namespace

bool is_vector(const ListedArray& array) {
  return !array.shape.empty() &&
         std::ranges::count_if(array.shape, [](Index extent) { return extent != 1; }) <= 1;
}

bool has_usual_target_name(const ListedArray& array) {
  return has_usual_name(array, kUsualTargets);
}

std::string shape_text(const ListedArray& array) {
  std::vector<std::string> extents;
  for (const Index extent : array.shape) extents.push_back(std::to_string(extent));
  return extents.empty() ? "one value" : join(extents, " by ");
}

const ListedArray& choose_features(const ArrayFile& file, const DataSource& source) {
  Arrays candidates;
  for (const ListedArray& array : file.arrays) {
    if (!array.shape.empty() && !array.text) candidates.push_back(&array);
  }
  Arrays matrices = candidates;
  std::erase_if(matrices, [](const ListedArray* array) { return is_vector(*array); });
  require_not_sparse(file, source, matrices);
  if (source.features.empty()) require_not_a_frame(file, source);
  if (candidates.empty()) {
    fail(
        "{} holds no matrix of numbers; store the features as rows by features{}, of a numeric "
        "type",
        source.path, file.noun.empty() ? "" : ", under the name X");
  }
  if (file.noun.empty()) return *candidates.front();
  if (source.features.empty()) {
    prefer(candidates, [](const ListedArray* array) { return !is_vector(*array); });
    prefer(candidates, [](const ListedArray* array) { return array->shape.size() > 1; });
    // Images beside a table count only if their name says so.
    prefer(candidates, [](const ListedArray* array) {
      return array->shape.size() == 2 ? !has_usual_target_name(*array)
                                      : has_usual_name(*array, kUsualFeatures);
    });
  }
  return *choose(file, source, "features", source.features, candidates, kUsualFeatures);
}

const ListedArray* choose_targets(const ArrayFile& file, const DataSource& source,
                                  const ListedArray* features) {
  if (source.target.starts_with(kColumnNumber)) return nullptr;
  Arrays vectors;
  for (const ListedArray& array : file.arrays) {
    const bool names_columns = features != nullptr && array.name == features->name + "_columns";
    if (&array == features || names_columns ||
        (!array.name.empty() && array.name == source.agent) || array.shape.empty())
      continue;
    if (is_vector(array)) {
      vectors.push_back(&array);
    } else if (source.target.empty() ? is_among(last_part(array), kUsualTargets) ||
                                           (has_usual_target_name(array) && array.shape.size() == 2)
                                     : array.name == source.target) {
      fail(
          "{}: {} is {}, and a row has one target; store them as a vector (argmax(axis=1) gives "
          "that of one-hot rows), or name another in problem.target",
          source.path, array.name, shape_text(array));
    }
  }
  // In .npy and IDX no array has a name, so problem.target is not looked up here.
  if (file.noun.empty()) return vectors.empty() ? nullptr : vectors.front();
  return choose(file, source, "target", source.target, vectors, kUsualTargets);
}

}  // namespace qdgd
