create table t (id int primary key, a int, b int, s varchar(4) default 'd')
insert into t values (1, 1, 1, 'a'), (2, 2, 2, 'b'), (3, 3, 3, 'c'), (4, null, 4, null), (5, 5, 5, 'e')
update t set a = a + 1, b = a
update t set a = 2.6, b = a * 10 where id = 1
update t set a = a
update t set s = 'A' where s = 'a'
update t set s = default, a = default(a) where id = 2
update t as x set x.b = 0 order by x.a desc limit 2
update t set b = -1 limit 2
update t set b = 1 limit 0
update t set a = 1 where false
update t set s = concat(s, 'long')
update t set a = 1 / (id - 3)
update t set nope = 1
update t set a = max(b)
update t set a = row_number() over ()
delete from t order by rank() over (order by a) limit 1
update t set a = 1 order by nope
select * from t order by id
-- Keys change in the order of the primary key, or of ORDER BY.
update t set id = id + 1
update t set id = id + 1 order by id desc
update t set id = id - 1
update ignore t set id = id + 1
update t set id = id * 1000, a = id
select * from t order by id
update ignore t set s = 'abcdefg', a = 99999999999 where id = 1000

create table u (id int primary key, k int, unique (k))
insert into u values (1, 1), (2, 2), (3, 3), (4, 4)
update u set k = k + 1
update u set k = k - 1
update u set k = k + 1 order by k desc
update u set k = 5 - k
update u set k = null where id < 3
select * from u order by id

create table o (id int primary key, t_id int, n int)
insert into o values (1, 1000, 5), (2, 1000, 5), (3, 2000, 7), (4, 9, 1)
update t set b = (select sum(n) from o where o.t_id = t.id)
update t set a = 0 where id in (select t_id from o) and exists (select 1 from u where k = 3)
update t set a = (select n from o where o.t_id = t.id)
update t set a = 1, b = (select count(*) from o where n > t.a) where false => error 1235
update t join o on o.t_id = t.id set t.a = t.a + o.n
update o, t set n = n + 1 where t.id = o.t_id
update o left join t on t.id = o.t_id set o.n = 0 where t.id is null
update o left join t on t.id = o.t_id set t.s = 'j'
update t join (select t_id, count(*) as c from o group by t_id) as d on d.t_id = t.id set b = c
update t as x join t as y on y.id = x.id + 1000 set x.b = y.id
update t join (select 1 as c) as d set c = 2
update t join o set id = 1
update t join o on false set t.a = 1, o.n = 1 => error 1235
update t join o on false set t.a = 1 limit 1
select * from t order by id
select * from o order by id

delete from t where id = 0
delete from t order by a desc, id limit 1
delete from o where t_id not in (select id from t)
delete o from o join t on t.id = o.t_id join u where t.id = 2000
delete from x using t as x left join o on o.t_id = x.id where o.id is null and x.id > 3000
delete nope from t
select * from t order by id
select * from o order by id
delete from u limit 2
select * from u order by id
set sql_safe_updates = 1
delete from t
update t set a = 1 where b = 1
update t set a = 1 where id = 1000
set sql_safe_updates = 0
delete from t

create table stamped (id int primary key, v int, at timestamp(6) not null default current_timestamp(6) on update current_timestamp(6))
insert into stamped values (1, 1, '2001-01-01'), (2, 2, '2001-01-01'), (3, 3, '2001-01-01'), (4, 4, '2001-01-01')
update stamped set v = 1 where id < 3
update stamped set v = 0, at = at where id = 3
insert into stamped (id) values (4), (5) on duplicate key update v = 0
select id, at > now() - interval 1 minute from stamped order by id

create view v as select * from u
update v set k = k => error 1235
insert into v values (1, 1) => error 1235
delete from v where false => error 1235

-- WITH before a write.
with w as (select 4 as n) update u join w on w.n = u.id set k = 40
with w as (select 40 as n) delete from u where k in (select n from w)
