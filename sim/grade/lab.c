#include "sim/grade/lab.h"

#include "sim/base/machine.h"
#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/io/csource.h"

static const Rules generations[] = {
    {2002, false, 8, 20 << 20, 0.6, 0, 1, 0, 600e3, .reference = NAN},
    {2013, false, 8, 100 << 20, 0.6, 0.70, 0.90, 4e6, 14e6, .reference = NAN},
    {2016, false, 16, 100 << 20, 0.6, 0.55, 0.74, 0.5, 0.9, .reference = NAN},
    {2016, true, 16, 100 << 20, 0.2, 0.55, 0.58, 0.1, 0.8, .reference = NAN},
};

static bool mentions(const char *text, const char *identifier)
{
    return csource_find(text, text, identifier) != NULL;
}

static int year_of_config(const Config *config)
{
    return !isnan(config_value(config, "MAX_DENSE_HEAP")) ||
                   !isnan(config_value(config, "MAX_SPEED_RATIO"))
               ? 2016
           : !isnan(config_value(config, "MAX_SPEED"))        ? 2013
           : !isnan(config_value(config, "AVG_LIBC_THRUPUT")) ? 2002
                                                              : 0;
}

static int guess_year(const char *source, const Config *config, bool init_returns_bool,
                      const char **evidence)
{
    *evidence = "guessed from config.h";
    if (year_of_config(config))
        return year_of_config(config);
    *evidence = "guessed from mm_init returning bool";
    if (init_returns_bool)
        return 2016;
    *evidence = "guessed from the team structure";
    if (mentions(source, "team_t"))
        return 2002;
    *evidence = "guessed from DRIVER, calloc or mm_checkheap";
    if (mentions(source, "DRIVER") || mentions(source, "mm_calloc") ||
        mentions(source, "mm_checkheap"))
        return 2013;
    *evidence = "assumed, since nothing points to a later one";
    return 2002;
}

/* Returns the first of the names in `choices` that config.h gives a value, or NULL. */
static const char *first_defined(const Config *config, const char *const *choices)
{
    while (*choices && isnan(config_value(config, *choices)))
        choices++;
    return *choices;
}

#define FIRST_DEFINED(config, ...) first_defined(config, (const char *[]){__VA_ARGS__, NULL})

/* Sets a rule to the flag's value, or else to the constant `name`, which may be NULL. */
static void choose(Lab *lab, const Config *config, double *rule, double flag, const char *name)
{
    if (!isnan(flag)) {
        *rule = flag;
    } else if (name && !isnan(config_value(config, name))) {
        *rule = config_value(config, name);
        PUSH(lab->constants, must_copy(name));
    }
}

static void choose_bounds(Lab *lab, const Config *config, const Rules *flags)
{
    Rules *rules = &lab->rules;
    const bool early = rules->checkpoint;
    /* Penn State's checkpoint has bounds of its own, but the weight of the final score. */
    const bool shares_weight = !early || FIRST_DEFINED(config, "MAX_SPACE_CHECKPOINT");
    choose(lab, config, &rules->util_weight, flags->util_weight,
           early && FIRST_DEFINED(config, "UTIL_WEIGHT_CHECKPOINT") ? "UTIL_WEIGHT_CHECKPOINT"
           : shares_weight                                          ? "UTIL_WEIGHT"
                                                                    : NULL);
    choose(lab, config, &rules->min_util, flags->min_util,
           early ? "MIN_SPACE_CHECKPOINT" : "MIN_SPACE");
    choose(lab, config, &rules->max_util, flags->max_util,
           early ? "MAX_SPACE_CHECKPOINT" : "MAX_SPACE");
    choose(lab, config, &rules->min_speed, flags->min_speed,
           early                 ? "MIN_SPEED_RATIO_CHECKPOINT"
           : rules->year == 2016 ? "MIN_SPEED_RATIO"
                                 : "MIN_SPEED");
    choose(lab, config, &rules->max_speed, flags->max_speed,
           early                 ? "MAX_SPEED_RATIO_CHECKPOINT"
           : rules->year == 2016 ? "MAX_SPEED_RATIO"
           : rules->year == 2013 ? "MAX_SPEED"
                                 : "AVG_LIBC_THRUPUT");
    double allowance = 0;
    choose(lab, config, &allowance, NAN, "MEM_ALLOWANCE");
    rules->allowance = (uint64_t)fmin(fmax(allowance, 0), 0x1p62);
    rules->reference = flags->reference;
}

/* Notes whether the constant `name`, which may be NULL, has the value that is used. */
static void account_for(Lab *lab, const Config *config, const char *name, uint64_t used,
                        const char *reason)
{
    if (name && config_value(config, name) == (double)used)
        PUSH(lab->constants, must_copy(name));
    else if (name)
        PUSH(lab->warnings, must_format("config.h sets %s to %.0f, but %s is used, since %s", name,
                                        config_value(config, name), show_count(used).text, reason));
}

static void choose_heap(Lab *lab, const Subject *solution, const Config *config, const Rules *flags)
{
    Rules *rules = &lab->rules;
    const size_t align = config->exists ? subject_alignment(solution) : solution->code.align;
    const uint64_t limit = config->exists ? subject_heap_limit(solution) : 0;
    Plan plan = {.heap = {.limit = MIN(limit, machine_memory() / 2), .limit_is_given = true}};
    subject_adapt_plan(solution, &plan);
    rules->align = flags->align ? flags->align : align ? align : rules->align;
    rules->max_heap = flags->max_heap ? flags->max_heap : limit ? plan.heap.limit : rules->max_heap;
    if (!flags->align)
        account_for(lab, config, FIRST_DEFINED(config, "ALIGNMENT", "R_ALIGNMENT"), rules->align,
                    "only 4, 8 and 16 are taken from there");
    if (flags->max_heap)
        return;
    const char *name = FIRST_DEFINED(config, "MAX_DENSE_HEAP", "MAX_HEAP", "MAX_HEAP_SIZE");
    if (limit > rules->max_heap && strcmp(name, "MAX_HEAP_SIZE") == 0 &&
        solution->build.target == TARGET_NATIVE)
        rules->address_space = limit;
    account_for(lab, config, name, MAX(rules->max_heap, rules->address_space),
                limit ? "a larger heap does not fit here" : "that value cannot be a heap limit");
}

Autograder find_autograder(const char *solution)
{
    return neighbour_holds(solution, "mdriver.c", "AUTORESULT_STRING=", '\n') ? AUTOGRADER_STRING
           : neighbour_holds(solution, "mdriver.c", "\"perfidx:", '\n')       ? AUTOGRADER_LINES
                                                                              : AUTOGRADER_JSON;
}

static Strings string_literals(Span text)
{
    Strings literals = {0};
    for (const char *open; (open = memchr(text.at, '"', span_length(text)));) {
        const char *close = memchr(open + 1, '"', (size_t)(text.end - open - 1));
        if (!close)
            break;
        PUSH(literals, must_format("%.*s", (int)(close - open - 1), open + 1));
        text.at = close + 1;
    }
    return literals;
}

Strings read_team(const char *solution)
{
    char *source = csource_read(solution);
    const char *team = csource_find(source, source, "team_t");
    const Strings texts =
        team ? string_literals((Span){team, team + strcspn(team, ";")}) : (Strings){0};
    free(source);
    return texts;
}

Lab lab_for(const Subject *solution, const Rules *overrides)
{
    char *source = csource_read(solution->name);
    const Config *config = &solution->code.config;
    const bool init_returns_bool = solution->spec.user.init_returns_bool;
    Lab lab = {.evidence = "as --lab says"};
    const int year = overrides->year ? overrides->year
                                     : guess_year(source, config, init_returns_bool, &lab.evidence);
    lab.rules = generations[year == 2002 ? 0 : year == 2013 ? 1 : 2 + overrides->checkpoint];
    static const Config no_config;
    const bool suits = year_of_config(config) == year || year_of_config(config) == 0;
    if (!suits)
        PUSH(lab.warnings,
             must_format("config.h is that of the %d lab, so its constants are not used",
                         year_of_config(config)));
    choose_heap(&lab, solution, suits ? config : &no_config, overrides);
    choose_bounds(&lab, suits ? config : &no_config, overrides);
    /* Penn State's older handouts keep CMU's functions, and differ only in config.h. */
    lab.course = *solution->code.course ? solution->code.course
                 : year_of_config(config) == 2016 && FIRST_DEFINED(config, "MAX_HEAP_SIZE")
                     ? "Penn State's lab"
                     : NULL;
    lab.autograder = find_autograder(solution->name);
    for (const char *name = config->trace_names, *end; (end = strchr(name, '\n')); name = end + 1)
        PUSH(lab.trace_names, must_format("%.*s", (int)(end - name), name));
    free(source);
    return lab;
}

void lab_free(Lab *lab)
{
    strings_free(&lab->trace_names);
    strings_free(&lab->constants);
    strings_free(&lab->warnings);
}

/* The rules come from flags and from config.h, so they are checked once they are put together. */
bool check_rules(const Rules *rules, Error *error)
{
    if (!(rules->util_weight >= 0 && rules->util_weight <= 1))
        return FAIL(error, "utilization's share of the points, %g%%, must be from 0%% to 100%%",
                    100 * rules->util_weight);
    if (rules->min_util > rules->max_util)
        return FAIL(error, "the least utilization, %g%%, is above the greatest, %g%%",
                    100 * rules->min_util, 100 * rules->max_util);
    if (rules->min_util < 0 || rules->max_util <= 0 || rules->max_util > 1)
        return FAIL(error,
                    "cannot score utilization from %g%% to %g%%; both must be from 0%% to 100%%, "
                    "and the second must be above 0%%",
                    100 * rules->min_util, 100 * rules->max_util);
    if (rules->min_speed > rules->max_speed)
        return FAIL(error, "the least speed, %g, is above the greatest, %g", rules->min_speed,
                    rules->max_speed);
    if (rules->year == 2016 ? rules->max_speed <= 0 || rules->max_speed > 100
                            : rules->max_speed < 1)
        return FAIL(
            error,
            "cannot score with %g as the speed for full points; for the %d lab, that speed is %s",
            rules->max_speed, rules->year,
            rules->year == 2016 ? "a share of the reference, such as 0.9"
                                : "in operations a second, such as 14e6");
    if (rules->reference < 1)
        return FAIL(error,
                    "cannot score with a --reference of %g; give operations a second, such as 2e7",
                    rules->reference);
    return true;
}

/* The 2002 driver ignores the weights of its .rep files; it never read JSON. */
Weight lab_weight(const Rules *rules, const Result *result)
{
    const bool is_json = result->trace && strcasestr(base_name(result->trace), ".json");
    return rules->year == 2002 && !is_json ? WEIGHT_BOTH : (Weight)result->weight;
}

/* Other traces keep the lower limit, or a runaway solution could use up the machine's memory. */
uint64_t lab_heap_limit(const Rules *rules, uint64_t peak_live)
{
    return rules->address_space && peak_live > rules->max_heap / 2 ? rules->address_space
                                                                   : rules->max_heap;
}

double lab_utilization(const Rules *rules, const Result *result)
{
    const double allowance = (double)rules->allowance;
    if (rules->allowance == 0 || result->failure || isnan(result->figures.peak_heap))
        return result->figures.utilization;
    return fmax((double)result->peak_live, allowance) / fmax(result->figures.peak_heap, allowance);
}

static double share_between(double value, double least, double most)
{
    return value >= most ? 1 : value > least ? (value - least) / (most - least) : 0;
}

Score lab_score(const Rules *rules, const Results *results)
{
    Score score = {0};
    double slowness = 0;
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        score.correct += r->status == STATUS_OK;
        score.errors += r->status != STATUS_OK;
        if (scores_space(lab_weight(rules, r)) && !isnan(lab_utilization(rules, r))) {
            score.space_traces++;
            score.utilization += lab_utilization(rules, r);
        }
        if (scores_speed(lab_weight(rules, r)) && r->figures.ops_per_second > 0) {
            score.speed_traces++;
            slowness += 1 / r->figures.ops_per_second;
            score.ops += (double)r->ops;
            score.seconds += (double)r->ops / r->figures.ops_per_second;
        }
    }
    score.utilization =
        score.space_traces > 0 ? score.utilization / (double)score.space_traces : NAN;
    score.throughput = score.speed_traces == 0 ? NAN
                       : rules->year == 2016   ? (double)score.speed_traces / slowness
                                               : score.ops / score.seconds;
    if (score.errors > 0)
        return score;
    const double speed =
        rules->year == 2016 ? score.throughput / rules->reference : score.throughput;
    score.util_points = 100 * rules->util_weight *
                        share_between(score.utilization, rules->min_util, rules->max_util);
    score.speed_points =
        100 * (1 - rules->util_weight) * share_between(speed, rules->min_speed, rules->max_speed);
    return score;
}
