#pragma once

#include <starcell/analysis/results.h>

#include <nlohmann/json.hpp>

/// Results as JSON, which the summary, the CSV files, the report and checkpoints all draw on.
namespace starcell {

using Json = nlohmann::ordered_json;

/// Collective.
Json describe_mesh(const Mesh &mesh);
Json describe_model(const Model &model);
Json describe_step(const Model &model, const Step &step, const StepResult &result);

/// A table is {"columns": [names], "rows": [[values]]}. A row is shorter than the later columns if
/// they came after it; those then count as zero.
Json empty_table();
void add_row(Json &table, const Named<Json> &row);
Named<Json> history_row(const Model &model, const Step &step, const Record &record);
/// The rows of modes.csv or convergence.csv: the `key` of each step, with the step's name.
Json table_of_steps(const Json &steps, const std::string &key);
/// A table of bounded size that plots alike. Each stretch of rows keeps those in which a column is
/// least or greatest.
Json thinned(const Json &table);
std::string csv_text(const Json &table);

/// Text that is not UTF-8 gets replacement characters.
std::string json_text(const Json &json, int indent = -1);

} // namespace starcell
