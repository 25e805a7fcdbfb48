-- Functional key parts.
create table f (id int primary key, email varchar(40), a int, b int, unique key ((lower(email))), key ((a + b) desc, a), unique key pair (a, (abs(b))))
show create table f
show columns from f
select index_name, seq_in_index, column_name, collation, sub_part, nullable, is_visible, expression from information_schema.statistics where table_schema = database() and table_name = 'f' order by 1, 2
select constraint_name, column_name, ordinal_position from information_schema.key_column_usage where table_schema = database() and table_name = 'f' order by 1, 3
select constraint_name from information_schema.table_constraints where table_schema = database() and table_name = 'f' order by 1
insert into f values (1, 'Ann@x', 1, 1), (2, 'bo@x', 1, 2), (3, null, null, null), (4, null, null, null)
insert into f values (5, 'ANN@X', 5, 5)
insert into f values (5, 'c', 1, -2)
insert ignore into f values (5, 'ANN@X', 5, 5)
insert into f values (5, 'ANN@X', 5, 5) on duplicate key update b = 9
replace into f values (6, 'BO@x', 6, 6)
update f set email = 'ann@X' where id = 6
update f set email = 'cy@X' where id = 6
select * from f where lower(email) = 'CY@x'
select * from f where a + b = 10
select * from f order by id
alter table f drop email
alter table f rename column b to c
alter table f add c int
alter table f modify b bigint
alter table f rename index functional_index to mail
alter table f add unique ((a * 0))
create index e on f ((concat(email, 'it''s')))
alter table f drop index pair, drop index functional_index_2, drop b
show create table f
select expression from information_schema.statistics where table_schema = database() and table_name = 'f' and index_name = 'e'
create table f2 like f
show create table f2
create table f3 as select * from f
show create table f3
create table j (doc json, key n ((cast(doc->>'$.n' as unsigned))), unique key s ((cast(doc->>'$.s' as char(3)) collate utf8mb4_bin)), key d ((cast(doc->'$.d' as decimal(3, 1)))))
show create table j
insert into j values ('{"n": 1, "s": "a"}'), ('{"n": 2, "s": "A"}')
insert into j values ('{"s": "a"}')
insert into j values ('{"s": "long"}')
insert into j values ('{"n": "x"}')
insert into j values ('{"d": 1000}')
insert into j values ('{"d": "x"}')
insert ignore into j values ('{"s": "long"}')
select * from j where cast(doc->>'$.n' as unsigned) = 2
create table nn (a int not null, t char(5) not null, unique ((a + 1)), unique (t(2)), unique ((concat(t, a))), unique (a, t))
show create table nn
show columns from nn
select index_name, seq_in_index, column_name, nullable from information_schema.statistics where table_schema = database() and table_name = 'nn' order by 1, 2
/**/ create table bad (a int, key ((a)))
/**/ create table bad (a int, primary key ((a + 1)))
/**/ create table bad (a json, key ((a->'$.x')))
/**/ create table bad (a json, key ((a->>'$.x')))
/**/ create table bad (a text, key ((lower(a))))
/**/ create table bad (a varchar(1000), key ((lower(a))))
/**/ create table bad (a varchar(1000), key ((concat(a, a, a, a, a, a, a, a, a, a, a, a, a, a, a, a, a))))
/**/ create table bad (a int, key ((rand())))
/**/ create table bad (a int, key ((a + @x)))
/**/ create table bad (a int, key (((select 1))))
/**/ create table bad (a int, key ((sum(a))))
/**/ create table bad (a int, key (((a, a))))
/**/ create table bad (a int, key ((b + 1)))
/**/ create table bad (a int, key ((null)))
/**/ create table bad (a int auto_increment primary key, key ((a + 1)))
/**/ create table multi (a json, key ((cast(a->'$.x' as unsigned array)))) => error 1235
create table twice (a int, t text, key ((a + 1), (a + 1)), key ((left(t, 5))), key ((1)))
show create table twice
/**/ create table bad (t varchar(600), key ((lower(t))))

-- Prefixes of unique keys.
create table p (id int primary key, name varchar(20), body text, raw blob, unique key (name(3)), unique key tb (body(2), raw(2)))
show create table p
show columns from p
select index_name, seq_in_index, column_name, sub_part, nullable from information_schema.statistics where table_schema = database() and table_name = 'p' order by 1, 2
select constraint_name, column_name, ordinal_position from information_schema.key_column_usage where table_schema = database() and table_name = 'p' order by 1, 3
insert into p values (1, 'abcdef', 'éèx', 'xyz'), (2, 'ab', null, null)
insert into p values (3, 'ÁBCxyz', null, null)
insert into p values (3, 'ab ', 'eey', 'xyw')
insert into p values (3, 'abcx', null, null) on duplicate key update name = 'abcnew'
update p set name = 'abc' where id = 2
select id from p where name = 'ABCNEW'
select id from p where name = 'abc'
select id from p where name in ('ab', 'abcnew') order by id
select name, id from p group by name order by id
alter table p rename column name to title
alter table p modify title varchar(3)
alter table p modify title varchar(30)
alter table p drop raw
show create table p
alter table p add unique key one (title(1))
alter table p modify body varchar(10)
alter table p drop body
show create table p
create table pk (url text, n int, primary key (url(4)))
show create table pk
show columns from pk
insert into pk values ('http://a', 1), ('ftp://b', 2)
insert into pk values ('https://c', 3)
insert into pk values (null, 3)
replace into pk values ('https://c', 3)
update pk set url = 'ftp://z' where n = 3
update pk set url = 'gopher' where n = 3
update pk set n = 4 where url = 'gopher'
update pk set n = 5 where url = 'goph'
select * from pk
delete from pk where url = 'ftp://b'
create table pk2 like pk
show create table pk2
alter table pk drop primary key
show create table pk
alter table pk add primary key (url(2), n)
select * from pk
create table un (a varchar(9) not null, b int not null, unique (a(2)))
show columns from un
/**/ create table bad (a varchar(9), primary key (a(3))) partition by key ()
/**/ create table bad (a varchar(9), unique (a(3), a(4)))
/**/ create table bad (a text, unique (a(800)))

-- Invisible columns.
create table v (id int auto_increment primary key invisible, a int, h int default 7 invisible comment 'c', g int as (a + 1) invisible, at timestamp null on update current_timestamp invisible)
show create table v
show columns from v
insert into v values (1), (2)
insert into v values (1, 2)
insert into v (a, h) values (3, 8)
insert into v select 4
insert into v values ()
select * from v order by id
select v.*, id, h, g from v order by id
select * from (select * from v) d order by 1
select h from (select * from v) d
select * from (select h, a from v) d order by 2
create table w (a int, h int)
insert into w values (1, 0), (3, 8)
select * from v natural join w order by 1
select * from w natural join v order by 1
select * from v join w using (h) order by 1
select * from w join v using (h) order by 1
select * from v x join v y using (id) order by 1
select h from v natural join w
update v set h = 9 where id = 1
create view vv as select * from v
select * from vv order by 1
create view vh as select h from v
show columns from vh
create table v2 like v
show create table v2
create table v3 as select a, h from v
show create table v3
create table v4 (a int invisible) select a, h from v
show create table v4
alter table v alter a set invisible
alter table v alter column h set visible
alter table v modify a int invisible
alter table v add z int invisible first
alter table v drop h
alter table v change g g int as (a + 1) visible
select * from v order by id
show create table v
/**/ create table bad (a int invisible)
/**/ create table bad (a int invisible, key ((a + 1)))

-- Invisible and descending indexes.
create table i (id int, a int, b varchar(9), primary key (id desc), unique key ua (a) comment 'c' invisible, key ab (a desc, b(3) desc) visible, key kb (b asc) invisible)
show create table i
show columns from i
select index_name, seq_in_index, collation, is_visible from information_schema.statistics where table_schema = database() and table_name = 'i' order by 1, 2
insert into i values (1, 1, 'a'), (2, 2, 'b')
insert into i values (3, 1, 'c')
select id from i limit 1
alter table i alter index ua visible, alter index ab invisible
alter table i alter index `PRIMARY` invisible
alter table i alter index nothing invisible
alter table i rename index kb to kc, alter index kb visible
alter table i drop index ab, alter index ab visible
create index late on i (b desc) invisible
alter table i drop a
show create table i
create table i2 like i
show create table i2
/**/ create table bad (a int, primary key (a) invisible)
/**/ create table bad (a int not null, unique (a) invisible)
create table i3 (a int not null, b int not null, unique (a), unique (b) invisible)
alter table i3 drop index a
