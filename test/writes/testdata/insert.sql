create table t (id int primary key, a int default 7, b varchar(5) not null default 'x', c decimal(5,2) default (1 + 1), e enum('p','q') not null)
insert into t values (1, 2, 'b', 3, 'q')
insert into t (id) values (2), (3)
insert into t set id = 4, b = 'set'
insert into t values (5, default, default, default, default), (6, default(a) + 1, concat(default(b), 'y'), null, 1)
insert into t (id, a, c) values (7, id * 2, a + 1)
insert into t (a, id) values (a + 1, id + 50)
insert low_priority into t (id, a) values (8, (select 40 + 2))
insert into t (id, a) select id + 100, a from t where id < 4
insert into t (id) select 200 union all select 201
insert into t (id) with w as (select 300 as n) select n from w
insert into t (id) select id from t where false
select * from t order by id
insert into t values (9)
insert into t (id) values (9), (10, 11)
insert into t (id) select 9, 10
insert into t (id, ID) values (9, 9)
insert into t (nope) values (9)
insert into t (id) values (nope)
insert into t (id) values (count(*))
insert into t (id, a) values (9, (select 1 union select 2))
insert into nope values (1)
insert into t values ()
insert into t (id) values (null)
insert into t (id) values (9), (null)
insert into t (id) values (default)
insert into t (id, a) values (9, 1 / 0)
insert into t (id, a) values (9, 1 % 0)
insert into t (id, a) select 9, id div (id - 1) from t where id = 1
insert into t (id, a) values (9, null / 0)
-- A statement that fails leaves nothing on any node.
insert into t (id) values (20), (21), (22), (23), (24), (25), (1)
insert into t (id) values (20), (21), (20)
-- The first row's fault is the one reported.
insert into t (id, b) values (1, 'a'), (30, 'too long')
insert into t (id, b) values (30, 'too long'), (1, 'a')
select count(*), sum(id) from t

-- Without a primary key, equal rows stay apart.
create table bag (a int default 1, b char(3))
insert into bag values (), ()
insert into bag () values ()
insert into bag select * from bag
select row_count()
select row_count()
update bag set b = 'x' limit 2
delete from bag where b is null limit 3
select * from bag order by b

create table k (id int primary key, a int, b int, constraint positive check (a > 0), check (a < b))
insert into k values (1, 1, 2), (2, null, 0)
insert into k values (3, 0, 2)
insert ignore into k values (3, 5, 2), (4, 5, 6)
update k set b = 0
update ignore k set b = 3
insert into k values (1, 1, 2) on duplicate key update a = -1
insert into k values row(7, 1, 2), row(8, 1, 2)
delete from k where id > 6
select * from k order by id

set sql_mode = ''
create table n (id int primary key, i int not null, s char(2) not null, d date not null, y binary(2) not null)
insert into n (id) values (1), (2)
insert into n values (3, null, '', '2020-01-01', '')
insert into n values (3, null, null, null, null), (4, default, 'abc', 'never', 'abc')
update n set i = null where id = 1
insert into n values (5, 1, 1 / 0 is null, 0, '')
select id, i, s, d, hex(y) from n order by id

-- A LIMIT in parentheses applies before the ORDER BY that follows them.
create table digits (id int primary key)
insert into digits values (1), (2), (3), (4), (5)
create table third as (select id from digits order by id limit 3) order by id desc limit 1
create view second as (select id from digits order by id limit 2) order by id desc limit 1
insert into third (select id from digits order by id limit 4) order by id desc limit 1
select * from third union all select * from second order by id
