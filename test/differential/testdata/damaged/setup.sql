# Commit 8c5531d ran this. It kept only the opening bracket of an object or an array that followed another document in its statement.
create table docs (id int primary key, n int, doc json, extra json) partition by key (id) partitions 4;
insert into docs values
  (1, 10, '{"k": 1}', null), (2, 20, '{"k": 2}', '[2]'), (3, 30, '[3]', '{"x": 3}'), (4, 40, '"scalar"', '{}'),
  (5, 50, null, '[5]'), (6, 60, '{"k": 6}', null), (7, 70, '{"k": 7}', null), (8, 80, '{"k": 8}', null), (9, 90, '{"k": 9}', null);

create table odd_keys (`it``s` varchar(20), b varbinary(4), f float, at timestamp, bits bit(8), big bigint unsigned, doc json,
  primary key (`it``s`, b, f, at, bits, big));
insert into odd_keys values
  ('whole', x'00', 0, '2024-01-01 00:00:00', 0, 0, '[0]'),
  ('é'' OR ''\\\n', x'ff27', 1.1, '2024-06-01 12:00:00', 200, 18446744073709551615, '[1]');

create table only_unique (code char(2) not null unique, maybe int unique, doc json);
insert into only_unique values ('a', null, '[1]'), ('b', null, '[2]');

create table keyless (name varchar(9), n int, note text, doc json);
insert into keyless values ('whole', 1, 'long', '[1]'), ('lost', null, 'long', '[2]');

create table only_json (doc json);
insert into only_json values ('[1]'), ('[2]');

create table sound (id int primary key, doc json);
insert into sound values (1, '{"k": 1}');
