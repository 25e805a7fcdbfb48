-- Expressions warn, and stop a write in strict mode.
create table t (id int primary key, raw varchar(12), d date, n int, f double)
create table copy (id int primary key, s text, n int)
insert into t values (1, '05/03/2024', '2020-01-01', 8, 1e19), (2, 'soon', '2020-01-02', 9, 0), (3, '3', null, 0, null)

-- Strings as numbers
select '1x' + 0, '' + 0, ' 1 ' + 0, '1e' + 0, '1e999' + 0, '.' + 0
select cast('1.5' as signed), cast('' as signed), cast('1 ' as signed), cast('\n1' as signed), cast('18446744073709551616' as unsigned)
select cast('1x' as decimal), cast('' as decimal), cast('1.55 ' as decimal(3,1)), cast('1x' as float)
select raw + 0 from t order by id
select sum(raw) from t
select id from t where id = '1,2'
select id from t where n + 0 = '8x'
select id from t where id in ('1', '2x', '3y') order by id
select @@warning_count

-- Numbers and strings that do not fit
select cast(4321 as decimal(3,0)), cast(-99.96 as decimal(3,1)), cast(99.94 as decimal(3,1))
select cast(99999999999999999999999 as signed), cast(1e19 as unsigned), left('abc', 18446744073709551615)
select cast(f as unsigned) from t order by id
select cast(f * 1 as signed) from t
select cast(1e300 as float)
select cast('abc' as char(2)), cast('éé' as char(1)), cast('ab' as char(2)), hex(cast('abc' as binary(2))), hex(cast('a' as binary(2)))
select convert(0x61ff62 using utf8mb4)
select sha2('a', 1), unhex('zz'), inet6_aton('x'), inet_ntoa(-1), unhex(null)

-- Division by zero
select 1 / 0, 1 % 0, 1 div 0, 1e0 / 0, 1e0 div 0, null / 0, 100000000000000000000000 / 0
select 72 / n from t order by id
select avg(n) from t where id > 9

-- Only rows that reach an expression warn, and a constant does for each.
select 'x' + 0 from t
select 'x' + 0 from t where id > 9
select if(id > 0, n, 'x' + 0), coalesce(id, cast('x' as signed)), case when n = 0 then 0 else 72 div n end from t order by id
select id from t where id = 3 and raw = 3
select id from t where raw = 3 and id = 3
select id = 3 and raw = 3, id < 3 or raw = 3 from t order by id
set @v = 'x' + 0

-- Dates past their range
select '9999-12-31' + interval 1 day, date '0001-01-01' - interval 2 year, time '10:00:00' + interval 900 hour, '0001-01-01' - interval 2 day
select '2020-01-01' + interval '1:2:3' hour_minute, addtime('9999-12-31 23:00:00', '02:00:00'), cast('9999-12-31 23:59:59.9' as datetime)
select from_days(3652425), from_days(365), from_days(3652500), to_days('0000-02-28'), to_seconds('2024-01-01 00:00:01')
select sec_to_time(9999999), maketime(900, 1, 1), maketime(1, 61, 1), addtime('838:00:00', '02:00:00'), timediff('2020-01-01 00:00:00', '2010-01-01 00:00:00')
select str_to_date('x', '%Y'), str_to_date('2020-01-01x', '%Y-%m-%d'), str_to_date('10:00 ', '%H:%i')

-- A strict write fails, and stores nothing.
update t set d = str_to_date(raw, '%d/%m/%Y')
update t set d = cast(raw as date) where id = 2
update t set n = cast(raw as signed)
update t set n = cast(4321 as decimal(3,0))
update t set n = 72 / n
update t set d = d + interval 9000 year
update t set raw = cast(raw as char(2))
update t set n = 0 where id = '1,2'
update t set n = 0 where id = '9,2'
update t set n = 0 where id in ('1', '2x')
update t set n = 0 where d = '2020-01-01x'
update t set n = 0 where d between 'x' and '2021-01-01'
update t set n = 0 where d > 5
update t set n = 0 where id = 1 and 1 / 0
delete from t where raw = 3
delete from copy where id = 'x'
insert into t (id, n) values (4, 1), (5, 'x' + 0)
insert into t (id) values (1) on duplicate key update n = raw + 0
replace into t (id, n) values (1, 1 / 0)
insert into copy select id, raw, n from t where raw = 3
insert into copy values (1, unhex('zz'), 1)
select id, raw, d, n from t order by id
select count(*) from copy

-- It does not fail on what it does not evaluate, nor on a mild warning.
update t set n = if(id > 0, n, 1 / 0), f = if(id > 0, f, id = '1x')
update t set n = 1 where raw = 3 and id = 3
update copy set n = 1 / 0
insert into copy values (1, sha2('x', 1), 1)
insert into copy values (2, cast('2020/01/01' as date), 1)

-- CREATE TABLE … SELECT, defaults and checks are writes too.
CREATE table made as select raw + 0 x from t
CREATE table made as select id from t where id = '1,2'
select * from made
create table checked (a int default ('x' + 0), s varchar(5), check (s > 0))
insert into checked (s) values ('1')
insert into checked values (1, '1x')
insert ignore into checked (s) values ('1x')

-- IGNORE and a lax mode only warn.
update ignore t set n = cast(raw as signed)
delete ignore from t where raw = 77
insert ignore into copy values (3, '', 1 / 0), (4, '', 1 / 0)
set sql_mode = ''
select convert(0x61ff62 using utf8mb4), char(255 using utf8mb4)
update t set n = 1 where id = '1,2'
update t set d = str_to_date(raw, '%d/%m/%Y') where id < 3
insert into copy values (5, '', 1 / 0)
select id, d, n from t order by id
set sql_mode = default

set group_concat_max_len = 4
select group_concat(raw order by id) from t
select group_concat(id order by id separator '') from t
insert into copy select 9, group_concat(raw), 0 from t

-- All warnings are counted, though only the first are kept.
set cte_max_recursion_depth = 5000
select sum(concat(i, 'x')) from (with recursive r (i) as (select 1 union all select i + 1 from r where i < 3000) select i from r) s
select @@warning_count

-- SHOW WARNINGS raises none of its own, and notes can be turned off.
select 1 / 0
show warnings
drop table if exists absent
set sql_notes = 0
drop table if exists absent
select 1 / 0
