create table t (id int primary key, n int not null default 0, s varchar(9))
insert into t values (1, 1, 'a'), (2, 2, 'b'), (3, 3, 'c')
insert ignore into t values (1, 9, 'x'), (4, 4, 'd'), (4, 5, 'e')
insert into t values (1, 10, 'x') on duplicate key update n = n + values(n), s = concat(s, n)
insert into t values (1, 0, 'x') on duplicate key update n = n
insert into t (id) values (5), (5), (5), (2) on duplicate key update n = n + 1
-- A row that an update has moved is met under its new key.
insert into t (id) values (3), (13), (3) on duplicate key update id = id + 10
insert into t (id) values (1) on duplicate key update id = 2
insert ignore into t (id) values (1) on duplicate key update id = 2
insert into t (id) values (1) on duplicate key update n = null
insert into t (id) values (1) on duplicate key update s = 'far too long'
insert into t (id) values (1) on duplicate key update n = default, s = (select 'sub')
insert into t (id) values (1) on duplicate key update nope = 1
select * from t order by id
create table src (k int primary key, m int, s varchar(9))
insert into src values (1, 100, 'one'), (2, 200, 'two'), (9, 900, 'nine')
insert into t (id) select k from src on duplicate key update n = m, s = src.s
insert into t (id) select k from src on duplicate key update s = s
insert into t (id, n) select * from (select k, sum(m) as total from src group by k) as d on duplicate key update n = n + total
replace into t values (1, 0, 'new'), (30, 0, 'r'), (30, 1, 'r')
replace into t values (1, 0, 'new')
replace into t set id = 1, s = 'NEW'
replace into t (id, n) select k, m from src
select * from t order by id

create table u (id int primary key, a int, b varchar(5), v int, unique (a), unique (b))
insert into u values (1, 1, 'a', 0), (2, 2, 'b', 0), (3, 3, 'c', 0), (4, null, null, 0), (5, null, null, 0)
insert into u values (6, 6, 'A', 0)
replace into u values (1, 2, 'C', 1)
replace into u values (1, 2, 'C', 1)
insert into u values (7, 7, 'g', 0), (8, 8, 'h', 0)
-- Two rows exchange a key by way of a third value.
insert into u (id, a) values (7, 99), (8, 7), (7, 8) on duplicate key update a = values(a)
insert into u (id, b) values (50, 'G') on duplicate key update v = v + 1
select * from u order by id

create table loose (a int, v int, unique (a))
insert into loose values (1, 0), (null, 0), (null, 0)
insert into loose values (1, 0), (2, 0), (2, 0), (null, 5) on duplicate key update v = v + 1
replace into loose values (1, 7), (3, 7), (3, 8)
select * from loose order by a, v

create table pair (a int, b varchar(5), v int, primary key (a, b))
insert into pair values (1, 'x', 0), (2, 'y', 0)
insert into pair values (1, 'y', 1), (2, 'x', 1), (1, 'X', 1) on duplicate key update v = v + 5
insert into pair values (2, 'Y', 0)
show errors
select * from pair order by a, b

-- Row aliases.
insert into pair values (1, 'x', 3) as new on duplicate key update v = pair.v + new.v
insert into pair values (1, 'x', 4) as new (p, q, r) on duplicate key update v = v * r
insert into pair values (1, 'x', 4) as pair on duplicate key update v = 0
select v from pair where a = 1 and b = 'x'
