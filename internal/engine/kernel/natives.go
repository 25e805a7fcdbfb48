package kernel

import (
	"math"

	"github.com/headgate-db/headgate/internal/engine/kernel/elementary"
	"github.com/headgate-db/headgate/internal/engine/kernel/jsondoc"
)

// natives has, for each function, the numbers of arguments that its kernel takes.
var natives = map[string]struct {
	least, most int
	choose      func(builtin) native
}{
	"substring": {2, 3, substring}, "mid": {3, 3, substring}, "left": {2, 2, left}, "right": {2, 2, right},
	"substring_index": {3, 3, substringIndex}, "concat": {1, math.MaxInt, concat}, "replace": {3, 3, replace},
	"length": {1, 1, length}, "octet_length": {1, 1, length},
	"char_length": {1, 1, charLength}, "character_length": {1, 1, charLength},
	"lower": {1, 1, lower}, "lcase": {1, 1, lower}, "upper": {1, 1, upper}, "ucase": {1, 1, upper},
	"trim": {1, 2, trim}, "ltrim": {1, 2, trim}, "rtrim": {1, 2, trim},
	"concat_ws": {2, math.MaxInt, concatWithSeparator}, "make_set": {2, math.MaxInt, makeSet}, "export_set": {3, 5, exportSet},
	"repeat": {2, 2, repeat}, "space": {1, 1, space}, "lpad": {3, 3, pad}, "rpad": {3, 3, pad}, "insert": {4, 4, insert},
	"quote": {1, 1, quote}, "format": {2, 2, formatNumber}, "soundex": {1, 1, soundex},
	"locate": {2, 3, locator(1, 0)}, "instr": {2, 2, locator(0, 1)}, "find_in_set": {2, 2, findInSet},
	"strcmp": {2, 2, compareStrings}, "field": {2, math.MaxInt, field},
	"from_base64": {1, 1, fromBase64}, "conv": {3, 3, convertBase}, "inet_aton": {1, 1, addressNumber},
	"regexp_like": {2, 3, regexpLike}, "regexp_instr": {2, 6, regexpInstr},
	"regexp_substr": {2, 5, regexpSubstr}, "regexp_replace": {3, 6, regexpReplace},

	"round": {1, 2, rounder(halfAway)}, "truncate": {2, 2, rounder(towardZero)},
	"floor": {1, 1, rounder(floor)}, "ceil": {1, 1, rounder(ceiling)}, "ceiling": {1, 1, rounder(ceiling)},
	"least": {2, math.MaxInt, extreme(-1)}, "greatest": {2, math.MaxInt, extreme(+1)}, "rand": {0, 1, random}, "sleep": {1, 1, sleep},
	"pow": {2, 2, checkedFloat(elementary.Pow)}, "exp": {1, 1, unaryFloat(elementary.Exp)},
	"ln": {1, 1, logarithm(elementary.Log)}, "log": {1, 2, logarithm(elementary.Log)},
	"log2": {1, 1, logarithm(elementary.Log2)}, "log10": {1, 1, logarithm(elementary.Log10)},
	"sin": {1, 1, unaryFloat(elementary.Sin)}, "cos": {1, 1, unaryFloat(elementary.Cos)},
	"tan": {1, 1, unaryFloat(elementary.Tan)}, "cot": {1, 1, unaryFloat(cotangent)},
	"asin": {1, 1, inverseOfRatio(elementary.Asin)}, "acos": {1, 1, inverseOfRatio(elementary.Acos)},
	"atan": {1, 2, arctangent}, "degrees": {1, 1, unaryFloat(degrees)}, "radians": {1, 1, unaryFloat(radians)},

	"date": {1, 1, dateOnly}, "quarter": {1, 1, quarter}, "last_day": {1, 1, lastOfMonth},
	"hour": {1, 1, clockField(hour, 839)}, "minute": {1, 1, clockField(minute, 60)},
	"second": {1, 1, clockField(second, 60)}, "microsecond": {1, 1, clockField(1, second)},
	"weekday": {1, 1, weekday}, "dayofweek": {1, 1, dayOfWeek}, "dayname": {1, 1, dayName},
	"date_add": {2, 2, dateAdder(+1)}, "date_sub": {2, 2, dateAdder(-1)},
	"datediff": {2, 2, dateDiff}, "timediff": {2, 2, timeDiff}, "timestampdiff": {2, 2, timestampDiff},
	"addtime": {2, 2, timeAdder(+1)}, "subtime": {2, 2, timeAdder(-1)},
	"makedate": {2, 2, makeDate}, "maketime": {3, 3, makeTime}, "sec_to_time": {1, 1, secondsToTime},
	"week": {1, 2, weekNumber(0, 0)}, "weekofyear": {1, 1, weekNumber(isoWeeks, 0)}, "yearweek": {1, 2, weekNumber(wholeWeeks, 100)},
	"to_days": {1, 1, toDays}, "to_seconds": {1, 1, toSeconds}, "from_days": {1, 1, fromDays}, "sysdate": {0, 0, systemDate},
	"dayofyear": {1, 1, dayOfYear}, "monthname": {1, 1, monthName},
	"date_format": {2, 2, dateFormat}, "time_format": {2, 2, timeFormat}, "str_to_date": {2, 2, strToDate},
	"convert_tz": {3, 3, convertZone}, "unix_timestamp": {1, 1, unixTimestamp}, "from_unixtime": {1, 1, fromUnixTime},

	"json_array":          {0, math.MaxInt, jsonFunction(true, jsonArray)},
	"json_array_append":   {3, math.MaxInt, jsonEditor(jsondoc.ArrayAppend)},
	"json_array_insert":   {3, math.MaxInt, jsonEditor(jsondoc.ArrayInsert)},
	"json_contains":       {2, 3, jsonFunction(false, jsonContains)},
	"json_contains_path":  {3, math.MaxInt, jsonFunction(false, jsonContainsPath)},
	"json_depth":          {1, 1, jsonFunction(false, jsonDepth)},
	"json_extract":        {2, math.MaxInt, jsonFunction(false, jsonExtract)},
	"json_insert":         {3, math.MaxInt, jsonEditor(jsondoc.Insert)},
	"json_keys":           {1, 2, jsonFunction(false, jsonKeys)},
	"json_length":         {1, 2, jsonFunction(false, jsonLength)},
	"json_merge_patch":    {2, math.MaxInt, jsonFunction(true, jsonMerger(jsondoc.MergePatch))},
	"json_merge_preserve": {2, math.MaxInt, jsonFunction(false, jsonMerger(jsondoc.MergePreserve))},
	"json_object":         {0, math.MaxInt, jsonFunction(true, jsonObject)},
	"json_overlaps":       {2, 2, jsonFunction(false, jsonOverlaps)},
	"json_pretty":         {1, 1, jsonFunction(false, jsonPretty)},
	"json_quote":          {1, 1, jsonFunction(false, jsonQuote)},
	"json_remove":         {2, math.MaxInt, jsonFunction(false, jsonRemove)},
	"json_replace":        {3, math.MaxInt, jsonEditor(jsondoc.Replace)},
	"json_search":         {3, math.MaxInt, jsonFunction(false, jsonSearch)},
	"json_set":            {3, math.MaxInt, jsonEditor(jsondoc.Set)},
	"json_type":           {1, 1, jsonFunction(false, jsonTypeName)},
	"json_unquote":        {1, 1, jsonFunction(false, jsonUnquote)},
	"json_valid":          {1, 1, jsonFunction(false, jsonValid)},
	"json_value":          {2, 2, jsonFunction(false, jsonValue)},

	// These are no functions of MySQL's: the binder builds some of its syntax from them.
	"interval_amount": {2, 2, intervalAmount}, "shifted_text": {1, 2, shiftedText}, "temporal_number": {1, 1, numberOfTemporal},
	"fit_decimal": {2, 2, fitDecimal}, "fit_text": {1, 1, fitText}, "partial_date": {1, 1, partialDate}, "real_day": {1, 1, realDay},
	"char_in_units": {2, math.MaxInt, charInUnits}, "json_member_of": {2, 2, jsonFunction(false, jsonMemberOf)}, "json_sort_key": {1, 1, jsonFunction(false, jsonSortKey)},
	"json_compare": {2, 2, jsonFunction(false, jsonCompare)}, "json_null_safe_equal": {2, 2, jsonFunction(true, jsonNullSafeEqual)},
}
