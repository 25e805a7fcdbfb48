-- A stored document keeps the SQL types of its scalars.
create table src (id int primary key, m decimal(8,2), d date, tm time(1), dt datetime(2), ts timestamp null, u int unsigned, b bit(8), vb varbinary(60), bl blob)
insert into src values (1, 1.5, '2018-06-22', '21:11:12.5', '2018-06-22 10:11:12.25', '2018-06-22 10:11:12', 5, 65, 'ab', 'ab'), (2, 10, '2001-01-01', '-01:00:00', '2001-01-01', null, 0, 0, repeat('x', 60), ''), (3, null, null, '20:00:00', null, null, null, null, null, null)
create table t (id int primary key, doc json, txt text, n int)
insert into t (id, doc) select id, json_object('m', m, 'd', d, 'tm', tm, 'dt', dt, 'ts', ts, 'u', u, 'b', b, 'vb', vb, 'bl', bl) from src
select id, doc, length(doc), json_pretty(doc), doc->>'$.m', doc->>'$.dt' from t order by id
select json_type(doc->'$.m'), json_type(doc->'$.d'), json_type(doc->'$.tm'), json_type(doc->'$.dt'), json_type(doc->'$.ts'), json_type(doc->'$.u'), json_type(doc->'$.b'), json_type(doc->'$.vb') from t order by id
select id, doc->'$.d' = date '2018-06-22', doc->'$.d' = '2018-06-22', doc->>'$.d' = '2018-06-22', doc->'$.m' = 1.5e0, doc->'$.d' > cast('true' as json), doc->'$.tm' < time '21:00:00', doc->'$.ts' <=> null from t order by id
select id, json_search(doc, 'one', '2018%'), json_contains(doc, '"2018-06-22"', '$.d'), json_contains(doc, '1.5', '$.m'), date '2018-06-22' member of (doc->'$.*') from t order by id
select id from t order by doc->'$.tm'
select json_type(json_extract(json_arrayagg(d), '$[0]')), json_objectagg(id, m) from src where id = 1
select count(distinct v) from (select doc->'$.d' v from t union all select cast('"2018-06-22"' as json)) x

-- Edits and copies keep the types, and text has no trace of them.
update t set doc = json_set(doc, '$.third', id / 3, '$.zero', ifnull(n, 0.00), '$.either', if(id = 1, 1.50, 0))
select id, doc->'$.third', doc->'$.either', json_type(doc->'$.zero'), json_type(doc->'$.d') from t order by id
update t set txt = doc->'$.d', n = doc->'$.u' where id < 3
select id, hex(txt), n from t order by id
create table copy (id int primary key, doc json, d date, m decimal(8,2))
insert into copy select id, doc, doc->'$.d', doc->'$.m' from t where id < 3
select json_type(doc->'$.dt'), d, m from copy order by id
alter table copy modify doc text
select md5(doc) from copy order by id

-- Numbers in text.
select cast('[123456789012345678901234567890, 0.9205319298207311, 1.50, 1234567890123456.7, -0.0]' as json), cast(123456789012345678901234567890 as json)
select json_type('4294967295'), json_type('4294967296'), json_type(cast(4294967296 as json)), cast(cast(2.5 as json) as signed), cast(cast(2.5e0 as json) as signed)

-- What cannot be converted warns, and stops a write.
select cast(doc->'$.d' as signed), cast(doc->'$.m' as date), ln(0), inet_aton('x'), conv('z', 10, 2), repeat('a', 100000000) from t where id = 1
update t set n = cast(doc->'$.d' as signed) where id = 1
update t set n = ln(id - 1) where id = 1
update t set txt = repeat('a', 100000000) where id = 1

-- MySQL can measure a document of more than 64 MB, and shows it as NULL.
select json_length(json_array(space(40000000), space(40000000))) => error 1301

set names latin1
select json_array(_utf8mb4 0xC3A9F09F9880), cast(_utf8mb4 0x22C3A922 as json)
