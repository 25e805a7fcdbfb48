-- Several documents to a statement.
create table t (id int primary key, doc json, other json)
insert into t (id, doc) values (1, '{"k":1}'), (2, '{"k":2}'), (3, '[3]'), (4, null), (5, '"five"'), (6, '{"b":[{},[6]],"a":null}')
select id, doc from t order by id
select id from t where doc->'$.k' = 2

-- Text among values that are JSON already.
insert into t (id, doc) values (7, json_array(7)), (8, '[8]'), (9, cast('[9]' as json)), (10, concat('[', 10, ']'))
select doc from t where id > 6 order by id
delete from t where id > 3

update t set doc = concat('{"n":', id, '}'), other = '[0,0]'
select * from t order by id
update t set id = id + 10, doc = concat('[', id, ']')
select * from t order by id

replace into t (id, doc) values (11, '{"r":1}'), (12, '{"r":2}'), (14, '{"r":4}')
select * from t order by id
insert into t (id, doc) values (11, '[1]'), (12, '[2]'), (15, '[5]') as new on duplicate key update doc = new.doc, other = concat('{"id":', new.id, '}')
select * from t order by id
insert ignore into t (id, doc) values (11, '["skipped"]'), (16, '[6]'), (17, '[7]')
select id, doc from t where id in (11, 16, 17) order by id

-- A text that is no document fails the statement, wherever it stands.
insert into t (id, doc) values (20, '[1]'), (21, '{')
select count(*) from t where id >= 20

-- Defaults.
create table d (id int primary key, doc json default ('{"d":[1]}'))
insert into d (id) values (1), (2), (3)
insert into d values (4, '[4]'), (5, default), (6, default)
select doc from d order by id
update d set doc = default
select * from d order by id

-- From a text column, in more rows than a batch holds.
create table digit (i int primary key)
insert into digit values (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)
create table s (id int primary key, doc text)
insert into s select n, concat('{"n":[', n, ']}') from (select a.i * 1000 + b.i * 100 + c.i * 10 + d.i n from digit a, digit b, digit c, digit d where a.i < 5) numbers
create table copied (id int primary key, doc json)
insert into copied select * from s
select count(*), sum(cast(doc->>'$.n[0]' as signed) = id) from copied
update copied set doc = concat('[', id, ']')
select count(*), sum(cast(doc->>'$[0]' as signed) = id) from copied
create table created (primary key (id), doc json) as select * from s
select count(*), sum(cast(doc->>'$.n[0]' as signed) = id) from created

-- Half of a surrogate pair is refused, and not replaced.
insert into t (id, doc) values (30, '"\\ud83d\\ude00"'), (31, '"\\\\ud800"'), (32, '"\\uD83D\\uDE00\\u0041\\""')
select hex(doc->>'$') from t where id >= 30 order by id
insert into t (id, doc) values (33, '["\\ud800"]')
select cast('"\\udc00"' as json)
select json_unquote('"\\ud800"')
select json_extract('{}', '$."\\ud800"')
select json_valid('"\\ud800\\u0041"'), json_valid('"\\ud800x"'), json_valid('{"\\ud800":1}'), json_valid('"\\ud83d\\ude00\\ude00"'), json_valid('"\\ud800\\ud800\\udc00"'), json_valid('"\\ufffd"')
