"""Expressions and their values, which hold for us and for Neo4j."""

import math

import graphsieve as gs

# Each case is `expression => value`. The value is Python, or `!` and a part of the message.
STANDARD = r"""
{b: 1, a: [2, null], b: 3} => {'a': [2, None], 'b': 3} ;; {} => {} ;; {a: {b: 1}}.a.b => 1
{a: 1}.z => None ;; {a: 1}['a'] => 1 ;; {a: 1}[null] => None ;; {a: 1}[0] => !cannot apply []
[{a: 1}, {b: 'x'}, {}, null] => [{'a': 1}, {'b': 'x'}, {}, None] ;; keys({a: null}) => ['a']
properties({a: 1}) => {'a': 1} ;; properties(1) => !properties() ;; keys([]) => !keys()
{a: 1} = {a: 1.0} => True ;; {a: null} = {a: null} => None ;; {a: null} = {b: null} => False
{a: 1, b: null} = {a: 2, b: null} => False ;; {} = {a: null} => False ;; {} = [] => False
{a: 1} < {a: 2} => True ;; {b: 1} < {a: 1, b: 1} => True ;; {a: 2, b: 1} < {a: 1, c: 1} => True
{a: 1} < {a: 'x'} => None ;; {a: 1} IN [{a: null}] => None ;; {a: 1} IN [{a: 1}] => True
[1, null] < [2, null] => True ;; [1, null] < [1, 2] => None ;; [[1], null] = [[2], 1] => False
[0.0 / 0.0] < [1] => None ;; [1] + [2] + 3 => [1, 2, 3] ;; 0 + [1] => [0, 1] ;; [1] + null => None ;; [1] + {} => [1, {}]
[1, 2, 3][1..] => [2, 3] ;; [1, 2, 3][-5..-1] => [1, 2] ;; [1, 2][2..1] => [] ;; [1][null..] => None
[1, 2, 3][-1] => 3 ;; [1][5] => None ;; [1]['a'] => !cannot apply [] ;; head([]) => None
last([1, 2]) => 2 ;; tail([1, 2]) => [2] ;; tail([]) => [] ;; head('a') => !head()
reverse([1, null]) => [None, 1] ;; reverse('Zoë😀') => '😀ëoZ' ;; reverse(1) => !reverse()
range(1, 3) => [1, 2, 3] ;; range(3, 1) => [] ;; range(5, 0, -2) => [5, 3, 1]
range(1, 1, -1) => [1] ;; range(1, 2, 0) => !step ;; range(1, 2.0) => !range()
isEmpty([]) => True ;; isEmpty({a: 1}) => False ;; isEmpty('') => True ;; isEmpty(1) => !isEmpty()
nullIf(1, 1.0) => None ;; nullIf(1, 2) => 1 ;; nullIf(1, null) => 1 ;; nullIf(null, 1) => None
size('a😀') => 2 ;; char_length('é') => 1 ;; character_length('') => 0 ;; size({}) => !size()

toBoolean(' TRUE ') => True ;; toBoolean('no') => None ;; toBoolean(0) => False ;; toBoolean(-2) => True
toBoolean(1.0) => !toBoolean() ;; toBooleanOrNull(1.0) => None
toBooleanList(['false', 1, [], null]) => [False, True, None, None]
toInteger('-1.9') => -1 ;; toInteger('1e3') => 1000 ;; toInteger('+7') => 7 ;; toInteger('') => None
toInteger('9007199254740993.5') => 9007199254740993 ;; toInteger(' 1') => None ;; toInteger('NaN') => None
toInteger(true) => 1 ;; toInteger([]) => !toInteger() ;; toIntegerOrNull({}) => None
toIntegerList(['1', 2.5, 'x', []]) => [1, 2, None, None] ;; toIntegerList(1) => !list
toFloat(' 1.5 ') => 1.5 ;; toFloat('.5e1') => 5.0 ;; toFloat('1.5f') => 1.5 ;; toFloat('inf') => None
toFloat('nan') => None ;; toFloat('NaN') => nan ;; toFloat('-Infinity') => -inf ;; toFloat('1e999') => inf
toFloat('1e-999') => 0.0 ;; toFloat(true) => !toFloat() ;; toFloatOrNull(true) => None
toFloatList([1, '2', 'x']) => [1.0, 2.0, None] ;; toString([]) => !toString() ;; toStringOrNull({}) => None
toStringList([1, 1e7, true, [], null]) => ['1', '1.0E7', 'true', None, None]
valueType(1) => 'INTEGER NOT NULL' ;; valueType(null) => 'NULL' ;; valueType({}) => 'MAP NOT NULL'
valueType([]) => 'LIST<NOTHING> NOT NULL' ;; valueType([null]) => 'LIST<NULL> NOT NULL'
valueType([1, 'a', null]) => 'LIST<STRING | INTEGER> NOT NULL'
valueType([1.0, true]) => 'LIST<BOOLEAN NOT NULL | FLOAT NOT NULL> NOT NULL'
valueType([[1], [], [1, null]]) => 'LIST<LIST<INTEGER> NOT NULL> NOT NULL'
valueType([[1], ['a'], null]) => 'LIST<LIST<STRING NOT NULL> | LIST<INTEGER NOT NULL>> NOT NULL'

round(2.675, 2) => 2.68 ;; round(-2.5, 0) => -2.0 ;; round(-2.5, 0, 'HALF_UP') => -3.0 ;; round(7, 1) => 7.0
round(-1.25, 1) => -1.3 ;; round(1.25, 1, 'HALF_EVEN') => 1.2 ;; round(1.35, 1, 'HALF_EVEN') => 1.4
round(1.25, 1, 'HALF_DOWN') => 1.2 ;; round(1.21, 1, 'UP') => 1.3 ;; round(-1.29, 1, 'DOWN') => -1.2
round(-1.21, 1, 'FLOOR') => -1.3 ;; round(1e-300, 2, 'CEILING') => 0.01 ;; round(1e300, 2) => 1e300
round(0.0 / 0.0, 2) => nan ;; round(1.5, -1) => !decimal places ;; round(1.5, 1, 'up') => !no mode
sin(1) => sin(1) ;; cos(1) => cos(1) ;; tan(1) => tan(1) ;; cot(0) => inf ;; asin(2) => nan
acos(0) => pi / 2 ;; atan(1) => pi / 4 ;; atan2(1, -1) => 3 * pi / 4 ;; haversin(pi()) => 1.0
degrees(pi()) => 180.0 ;; radians(90) => pi / 2 ;; log(e()) => 1.0 ;; sin('1') => !numeric
isNaN(0.0 / 0.0) => True ;; isNaN(1) => False ;; 0 <= rand() < 1 => True
randomUUID() =~ '\\p{XDigit}{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}' => True ;; randomUUID() = randomUUID() => False
vector.similarity.cosine([1, 0], [0, 2]) => 0.5 ;; vector.similarity.euclidean([1, 1, 1], [0, 0, 0]) => 0.25
vector.similarity.cosine([1], [1, 2]) => !same size ;; vector.similarity.cosine([0], [1]) => !zeros

btrim('xyéaxé', 'éxy') => 'a' ;; ltrim('aab', 'a') => 'b' ;; rtrim('ab\u2003 ') => 'ab' ;; btrim(' a', '') => ' a'
upper('straße') => 'STRASSE' ;; lower('ÉA') => 'éa' ;; left('é😀a', 2) => 'é😀' ;; right('aé', 5) => 'aé'
right('aé😀', 2) => 'é😀' ;; substring('é😀ab', 1, 2) => '😀a' ;; substring('a', 4) => ''
split('a,b;;c', [',', ';']) => ['a', 'b', '', 'c'] ;; split('a,', ',') => ['a', ''] ;; split('', ',') => ['']
split('aé', '') => ['a', 'é'] ;; split('a--b', ['-', '--']) => ['a', '', 'b'] ;; split('ab', []) => ['ab']
replace('aaa', 'aa', 'b') => 'ba' ;; replace('ab', '', '-') => '-a-b-' ;; replace('', '', '-') => '-'

point({x: 1, y: 2}).crs => 'cartesian' ;; point({x: 1, y: 2, z: 3}).srid => 9157 ;; point({x: 1, y: null}) => None
point({longitude: 190, latitude: 2}).x => -170.0 ;; point({x: 1, y: 2, crs: 'WGS-84'}).latitude => 2.0
point({latitude: 1, longitude: 2, height: 3}).crs => 'wgs-84-3d' ;; point({x: 1, y: 2, srid: 4326}).srid => 4326
point({x: 1}) => !needs x and y ;; point({longitude: 0, latitude: 91}) => !latitude ;; point({x: 1, y: 2}).z => !no z
point({x: 1, y: 2, srid: 9157}) => !do not fit ;; point({x: 1, y: 2}) = point({x: 1.0, y: 2.0}) => True
point({x: -0.0, y: 2}) = point({x: 0, y: 2}) => False
toString(point({x: 1, y: 2})) => "point({x: 1.0, y: 2.0, crs: 'cartesian'})"
point.distance(point({x: 0, y: 0}), point({x: 3, y: 4})) => 5.0
point.distance(point({x: 0, y: 0}), point({x: 0, y: 0, z: 0})) => None
point.distance(point({longitude: 0, latitude: 0}), point({longitude: 90, latitude: 0})) => 6378140 * pi / 2
round(point.distance(point({longitude: 12.78, latitude: 56.7, height: 100}), point({latitude: 56.71, longitude: 12.79, height: 100})), 3) => 1269.915
point.withinBBox(point({x: 1, y: 1}), point({x: 0, y: 0}), point({x: 1, y: 2})) => True
point.withinBBox(point({x: 1, y: 1}), point({x: 2, y: 2}), point({x: 0, y: 0})) => False
point.withinBBox(point({longitude: 180, latitude: 1}), point({longitude: 179, latitude: 0}), point({longitude: -179, latitude: 2})) => True

'ab' =~ 'a' => False ;; 'AB' =~ '(?i)ab' => True ;; 'É' =~ '(?i)é' => False ;; 'É' =~ '(?iu)é' => True
'aB' =~ '(?i:a)b' => False ;; 'C' =~ '(?:(?i)a|c)' => True ;; 'A' =~ '(?i)[^a]' => False
'a\n' =~ 'a.' => False ;; 'a\n' =~ '(?s)a.' => True ;; 'a\u2028' =~ 'a.' => False ;; '😀' =~ '.' => True
'a\r\n' =~ 'a$\\R' => True ;; 'a\r\n' =~ 'a\\r$\\n' => False ;; 'a\nb' =~ '(?m)a$\\n^b' => True ;; '' =~ '(?m)^' => False
'a.1' =~ '\\Qa.1\\E' => True ;; 'a..' =~ '\\Qa.\\E+' => True ;; ']' =~ '[]]' => True ;; '-' =~ '[a-]' => True
'b' =~ '[a-z&&[^b]]' => False ;; 'c' =~ '[a[b-d]]' => True ;; 'b' =~ '[^a[b]]' => False ;; '-' =~ '[\\w-.]' => True
'é' =~ '\\w' => False ;; 'é' =~ '\\p{L}' => True ;; 'Ж' =~ '\\p{Lu}' => True ;; 'é' =~ '\\p{Alpha}' => False
'A😀\t' =~ '\\x41\\x{1F600}\\011' => True ;; 'ab' =~ '(?x) a  b # c' => True ;; 'ab' =~ '(?<n>a)b' => True
'a b' =~ 'a\\b \\bb' => True ;; 'xfoo' =~ '(?i)^(?!.*FOO).*' => False ;; 'ab' =~ '.(?<=a)b' => True
'a' =~ '*a' => !nothing to repeat ;; 'a' =~ '(a' => !not closed ;; 'a' =~ 'a)' => !closes no group
'a' =~ '[a' => !not closed ;; 'a' =~ 'a{2,1}' => !count ;; 'a' =~ '\\q' => !no escape ;; 'a' =~ '[b-a]' => !backwards
"""

APOC = r"""
apoc.coll.toSet([2, 1, 2, null, [1], [1], null]) => [2, 1, None, [1]] ;; apoc.coll.toSet(null) => None
apoc.coll.sum([1, 2]) => 3.0 ;; apoc.coll.sum([]) => None ;; apoc.coll.sum(['a']) => !apoc.coll.sum()
apoc.coll.avg([1, 2]) => 1.5 ;; apoc.coll.min([2, 1.5, null]) => 1.5 ;; apoc.coll.max(['a', 'b']) => 'b'
apoc.coll.max([]) => None ;; apoc.coll.sort([3, 1, 2]) => [1, 2, 3] ;; apoc.coll.sort(null) => []
apoc.coll.sortMaps([{a: 1}, {a: 2}], 'a') => [{'a': 2}, {'a': 1}]
apoc.coll.flatten([1, [2, [3]]]) => [1, 2, [3]] ;; apoc.coll.flatten([1, [2, [3]]], true) => [1, 2, 3]
apoc.coll.flatten(null) => [] ;; apoc.coll.contains([1], 1) => True ;; apoc.coll.contains(null, 1) => False
apoc.coll.contains([null], null) => False ;; apoc.coll.containsAll([1, 2], [2, 2]) => True
apoc.coll.containsAll([], []) => False ;; apoc.coll.containsAll([1], []) => True ;; apoc.coll.containsAll([1], [2]) => False
apoc.coll.intersection([1, 2, 2], [2, 3]) => [2] ;; apoc.coll.intersection(null, [1]) => []
apoc.coll.union([1, 2], [2, 3]) => [1, 2, 3] ;; apoc.coll.union(null, [1]) => [1]
apoc.coll.unionAll([1], [1]) => [1, 1] ;; apoc.coll.subtract([1, 1, 2], [2]) => [1]
apoc.coll.subtract(null, [1]) => None ;; apoc.coll.subtract([1], null) => [1]
apoc.coll.removeAll([1, 1, 2], [2]) => [1, 1] ;; apoc.coll.disjunction([1, 2], [2, 3]) => [1, 3]
apoc.coll.indexOf([5, 6], 6) => 1 ;; apoc.coll.indexOf([5], 6) => -1 ;; apoc.coll.indexOf([null], null) => -1
apoc.coll.occurrences([1, 2, 1], 1) => 2 ;; apoc.coll.containsDuplicates([1, 2, 1]) => True
apoc.coll.containsDuplicates(null) => False ;; apoc.coll.duplicates([1, 2, 2, 1, 1, 3]) => [2, 1]
apoc.coll.isEqualCollection([1, 1, 2], [1, 2, 1]) => True ;; apoc.coll.isEqualCollection([1, 1, 2], [1, 2, 2]) => False
apoc.coll.frequencies(['b', 'a', 'b']) => [{'item': 'b', 'count': 2}, {'item': 'a', 'count': 1}]
apoc.coll.duplicatesWithCount(['b', 'a', 'b']) => [{'item': 'b', 'count': 2}]
apoc.coll.pairsMin([1, 2, 3]) => [[1, 2], [2, 3]] ;; apoc.coll.pairs([1, 2]) => [[1, 2], [2, None]]
apoc.coll.pairs([1]) => [] ;; apoc.coll.pairsMin([]) => [] ;; apoc.coll.zip([1, 2], ['a']) => [[1, 'a'], [2, None]]
apoc.coll.zip([1], []) => [] ;; apoc.coll.union([1, 1], null) => [1, 1] ;; apoc.coll.contains([1], 1.0) => True
apoc.coll.sortMaps([{a: 1}, {}, {a: 2}], 'a') => [{'a': 2}, {'a': 1}, {}] ;; apoc.text.indexOf('a', null) => -1
apoc.text.join(['a', null, 'b'], '-') => 'a-null-b' ;; apoc.text.join([], '-') => '' ;; apoc.text.indexOf('éab', 'b') => 2
apoc.text.split(',a, b,,', ', *') => ['', 'a', 'b'] ;; apoc.text.split('a b c', ' ', 2) => ['a', 'b c']
apoc.text.split('ab', '') => ['a', 'b'] ;; apoc.text.split('', ',') => [''] ;; apoc.text.split(',', ',') => []
apoc.text.replace('a1b22', '(\\d)+', '<$1\\$>') => 'a<1$>b<2$>' ;; apoc.text.replace('ab', 'x*', '-') => '-a-b-'
apoc.text.replace('ab', '(?<n>a)', '${n}$10') => 'aa0b' ;; apoc.text.replace('a', 'a', '$1') => !names no group
apoc.text.regexGroups('a1 b', '(\\w)(\\d)?') => [['a1', 'a', '1'], ['b', 'b', None]] ;; apoc.text.regexGroups(null, 'a') => []
apoc.text.levenshteinDistance('kitten', 'sitting') => 3 ;; apoc.text.distance('', 'ab') => 2
apoc.text.levenshteinSimilarity('abcd', 'abed') => 0.75 ;; apoc.text.levenshteinSimilarity('', '') => 1.0
apoc.map.fromPairs([['a', 1], ['b', 2], ['a', 3]]) => {'a': 3, 'b': 2} ;; apoc.map.fromLists(['a'], [1]) => {'a': 1}
apoc.map.fromLists(['a'], []) => !each key ;; apoc.map.merge({a: 1, b: 1}, {b: 2}) => {'a': 1, 'b': 2}
apoc.map.merge(null, {a: 1}) => {'a': 1} ;; apoc.map.mergeList([{a: 1}, {a: 2}]) => {'a': 2}
apoc.map.setKey({a: 1}, 'b', null) => {'a': 1, 'b': None} ;; apoc.map.removeKey({a: 1, b: 2}, 'a') => {'b': 2}
apoc.map.removeKeys({a: 1, b: 2}, ['a', 'b', 'c']) => {}
"""


def cases(table):
    """Each expression with its value, or with a Refusal."""
    for line in filter(None, table.splitlines()):
        for case in line.split(" ;; "):
            expression, value = case.split(" => ")
            yield expression, Refusal(value[1:]) if value[0] == "!" else eval(value, {**vars(math)})


class Refusal(str):
    pass


def same(found, expected):
    """With the same types, unlike `==`."""
    if type(found) is not type(expected):
        return False
    if isinstance(found, list):
        return len(found) == len(expected) and all(map(same, found, expected))
    if isinstance(found, dict):
        return found.keys() == expected.keys() and all(same(found[k], expected[k]) for k in found)
    if isinstance(found, float):
        return math.isclose(found, expected, rel_tol=1e-14) or str(found) == str(expected)
    return found == expected


def wrong_cases(table, evaluate):
    """The expressions, with what they gave, for which `evaluate` does not list the one value."""
    wrong = []
    for expression, expected in cases(table):
        try:
            [found] = evaluate(expression)
            is_right = same(found, expected)
        except gs.InputError as error:
            found = str(error).splitlines()[0]
            is_right = isinstance(expected, Refusal) and expected in found
        if not is_right:
            wrong.append((expression, found))
    return wrong
