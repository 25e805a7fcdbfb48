create table t (id int primary key, c int, p decimal(6,2), s varchar(20), d date, dt datetime, tm time, y year)
insert into t values (1, 0, 1.25, '3.5', '2024-01-02', '2024-01-02 03:04:05', '01:02:03', 2024), (2, 1, 2.50, '20000', '2024-02-02', '2024-02-02 03:04:05', '-11:02:03', 2001)

-- A choice among decimals prints with the scale of its branch, also through a table that is merged.
create view v as select id, if(c, 1.50, 0) x, case when c then p else 0 end z from t
select * from v order by id desc
select concat(x), x + 0, json_array(x), length(z), if(id = 1, x, 7.123) from v
select * from (select * from v) q
select v.x from t left join v on v.id = t.id - 1
with q as (select t.id, if(t.c, u.p, 0) x from t join t u using (id)) select x from q
select x, x * 3 from (select if(c, p / 3, 1.5) x from t) q
select id from v where x like '0'
select x from v having concat(x) = '0'
select (select concat(v.x) from t where t.id = 1) from v
select q.y from v, lateral (select concat(v.x) y from t where v.id = t.id) q order by 1
select concat(x), count(*) from v group by concat(x) order by 1
select concat(x), count(*) from v group by x order by 1

-- Rows that are stored have one scale.
select x from (select x from v order by id limit 4) q
select x from (select distinct x from v) q order by x
select distinct x from v order by concat(x)
select x, count(*) from v group by x order by x
select id, row_number() over (order by id), x from v
select x from v union all select 1

create table texts (id int primary key, v varchar(20))
insert into texts select id, if(c, 1.50, 0) from t
insert into texts select id + 2, x from v
select * from texts

-- A DATE that comes from a table, a temporary one too, is copied to an integer as a datetime.
create table numbers (id int primary key, v bigint)
insert into numbers select 1, d from t where id = 1 union select 2, d from t where id = 2
insert into numbers select id + 2, x from (select id, coalesce(d) x from t limit 3) q
select * from numbers

-- GREATEST and LEAST of temporal and other values compare again where a number is wanted.
select greatest(d, '2024-01-15'), greatest(d, '2024-01-15') + 0, least(dt, '2024-01-15') + 0, greatest(d, null, '2024-01-15') + 0 from t
select greatest(tm, s), greatest(tm, s) + 0, least(s, tm) + 0, greatest(tm, 2021) | 0, greatest(y, s), greatest(y, s) + 0 from t
select greatest('10', '9') + 0, greatest(s, 10) + 0 from t

-- The scale of a result does not depend on whether an argument is NULL or warns.
select coalesce(null + p, 0), coalesce(p / null, 0), coalesce(null * c, 0) from t
select coalesce(sum(null + p), 0), coalesce(max(null * 1.5), 0) from t
-- MySQL reads the argument twice, and warns each time.
insert ignore into texts values (5, round(1.55, '1x')) => ok 1, Warning 1292
select v from texts where id = 5
