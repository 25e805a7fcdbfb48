-- Several documents to a statement. MariaDB keeps JSON as text, so the replies are MySQL 8.4's.
create table t (id int primary key, doc json, other json)
insert into t (id, doc) values (1, '{"k":1}'), (2, '{"k":2}'), (3, '[3]'), (4, null), (5, '"five"'), (6, '{"b":[{},[6]],"a":null}') => ok 6, Records: 6 Duplicates: 0 Warnings: 0
select id, doc from t order by id => 1|{"k": 1}; 2|{"k": 2}; 3|[3]; 4|NULL; 5|"five"; 6|{"a": null, "b": [{}, [6]]}
select id from t where doc->'$.k' = 2 => 2

-- Text among values that are JSON already.
insert into t (id, doc) values (7, json_array(7)), (8, '[8]'), (9, cast('[9]' as json)), (10, concat('[', 10, ']')) => ok 4, Records: 4 Duplicates: 0 Warnings: 0
select doc from t where id > 6 order by id => [7]; [8]; [9]; [10]
delete from t where id > 3 => ok 7

update t set doc = concat('{"n":', id, '}'), other = '[0,0]' => ok 3, Rows matched: 3 Changed: 3 Warnings: 0
select * from t order by id => 1|{"n": 1}|[0, 0]; 2|{"n": 2}|[0, 0]; 3|{"n": 3}|[0, 0]
update t set id = id + 10, doc = concat('[', id, ']') => ok 3, Rows matched: 3 Changed: 3 Warnings: 0
select * from t order by id => 11|[11]|[0, 0]; 12|[12]|[0, 0]; 13|[13]|[0, 0]

replace into t (id, doc) values (11, '{"r":1}'), (12, '{"r":2}'), (14, '{"r":4}') => ok 5, Records: 3 Duplicates: 2 Warnings: 0
select * from t order by id => 11|{"r": 1}|NULL; 12|{"r": 2}|NULL; 13|[13]|[0, 0]; 14|{"r": 4}|NULL
insert into t (id, doc) values (11, '[1]'), (12, '[2]'), (15, '[5]') as new on duplicate key update doc = new.doc, other = concat('{"id":', new.id, '}') => ok 5, Records: 3 Duplicates: 2 Warnings: 0
select * from t order by id => 11|[1]|{"id": 11}; 12|[2]|{"id": 12}; 13|[13]|[0, 0]; 14|{"r": 4}|NULL; 15|[5]|NULL
insert ignore into t (id, doc) values (11, '["skipped"]'), (16, '[6]'), (17, '[7]') => ok 2, Records: 3 Duplicates: 1 Warnings: 1, Warning 1062
select id, doc from t where id in (11, 16, 17) order by id => 11|[1]; 16|[6]; 17|[7]

-- A text that is no document fails the statement, wherever it stands.
insert into t (id, doc) values (20, '[1]'), (21, '{') => error 3140
select count(*) from t where id >= 20 => 0

-- Defaults.
create table d (id int primary key, doc json default ('{"d":[1]}'))
insert into d (id) values (1), (2), (3) => ok 3, Records: 3 Duplicates: 0 Warnings: 0
insert into d values (4, '[4]'), (5, default), (6, default) => ok 3, Records: 3 Duplicates: 0 Warnings: 0
select doc from d order by id => {"d": [1]}; {"d": [1]}; {"d": [1]}; [4]; {"d": [1]}; {"d": [1]}
update d set doc = default => ok 1, Rows matched: 6 Changed: 1 Warnings: 0
select * from d order by id => 1|{"d": [1]}; 2|{"d": [1]}; 3|{"d": [1]}; 4|{"d": [1]}; 5|{"d": [1]}; 6|{"d": [1]}

-- From a text column, in more rows than a batch holds.
create table digit (i int primary key)
insert into digit values (0), (1), (2), (3), (4), (5), (6), (7), (8), (9) => ok 10, Records: 10 Duplicates: 0 Warnings: 0
create table s (id int primary key, doc text)
insert into s select n, concat('{"n":[', n, ']}') from (select a.i * 1000 + b.i * 100 + c.i * 10 + d.i n from digit a, digit b, digit c, digit d where a.i < 5) numbers => ok 5000, Records: 5000 Duplicates: 0 Warnings: 0
create table copied (id int primary key, doc json)
insert into copied select * from s => ok 5000, Records: 5000 Duplicates: 0 Warnings: 0
select count(*), sum(cast(doc->>'$.n[0]' as signed) = id) from copied => 5000|5000
update copied set doc = concat('[', id, ']') => ok 5000, Rows matched: 5000 Changed: 5000 Warnings: 0
select count(*), sum(cast(doc->>'$[0]' as signed) = id) from copied => 5000|5000
create table created (primary key (id), doc json) as select * from s
select count(*), sum(cast(doc->>'$.n[0]' as signed) = id) from created => 5000|5000

-- Half of a surrogate pair is refused, and not replaced.
insert into t (id, doc) values (30, '"\\ud83d\\ude00"'), (31, '"\\\\ud800"'), (32, '"\\uD83D\\uDE00\\u0041\\""') => ok 3, Records: 3 Duplicates: 0 Warnings: 0
select hex(doc->>'$') from t where id >= 30 order by id => F09F9880; 5C7564383030; F09F98804122
insert into t (id, doc) values (33, '["\\ud800"]') => error 3140
select cast('"\\udc00"' as json) => error 3141
select json_unquote('"\\ud800"') => error 3141
select json_extract('{}', '$."\\ud800"') => error 3143
select json_valid('"\\ud800\\u0041"'), json_valid('"\\ud800x"'), json_valid('{"\\ud800":1}'), json_valid('"\\ud83d\\ude00\\ude00"'), json_valid('"\\ud800\\ud800\\udc00"'), json_valid('"\\ufffd"') => 0|0|0|0|0|1
