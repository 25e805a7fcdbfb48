-- How expressions read dates and times from strings and numbers.
create table t (id int primary key, s varchar(40), d date, dt datetime, ts timestamp null, tm time(3))
create table ranged (at datetime primary key) partition by range columns (at) (partition old values less than ('2024-01-01'), partition new values less than (maxvalue))
insert into t values (1, '2024-01-01 02:00:00+02:00', '2024-01-01', '2024-01-01', '2024-01-01', '01:30:00')
insert into ranged values ('2023-12-31 23:00:00'), ('2024-01-01 01:00:00')

-- An offset moves a datetime to the session's zone.
select cast('2024-01-01T01:00:00+02:00' as datetime), cast('2024-01-01 01:00:00+02:00' as date), cast('2024-01-01 01:00:00+02:00' as time)
select timestamp '2024-01-01 01:00:00.12+02:00', timestamp('2024-01-01 01:00:00.5-14:00'), '2024-01-01 01:00:00+02:00' + interval 1 day
select day(s), hour(s), unix_timestamp(s), addtime(s, '1'), timediff(s, dt), extract(day_hour from s), date_format(s, '%d %H'), convert_tz(s, '+00:00', '+01:00') from t
select id from t where dt = '2024-01-01 02:00:00+02:00' and ts = '2023-12-31T19:00:00-05:00' and dt = s
select id from t where dt between '2024-01-01 02:00:00+02:00' and '2024-01-01 02:00:00+02:00'
select at from ranged where at = '2024-01-01T01:00:00+02:00'
select at from ranged where at > '2023-12-31T23:00:00-01:00'
delete from ranged where at < '2024-01-01T02:00:00+02:00'
set time_zone = '+05:00'
select cast(s as datetime), cast(s as time), unix_timestamp(s), ts = s, dt = s from t
select id from t where ts = '2024-01-01 02:00:00+02:00' and dt = '2023-12-31 21:00:00+02:00'
set time_zone = '+00:00'
-- MySQL leaves a constant's offset out where it meets a DATE or a computed value, and outside a condition.
select id from t where d = '2024-01-01 00:00:00+02:00' and dt + interval 0 day = '2024-01-01 00:00:00+02:00'
select dt = '2024-01-01 02:00:00+02:00' from t
-- In BETWEEN and IN its answer depends on whether it uses an index.
select id from t where dt between '2024-01-01 02:00:00+02:00' and '2024-01-01 02:30:00+02:00' => 1
select id from t where dt in ('2024-01-01 02:00:00+02:00', '2020-01-01') => 1

-- What is no offset
select cast('2024-01-01 01:00:00Z' as datetime), cast('01:00:00+02:00' as time)
select cast('2024-01-01 01:00:00+2:00' as datetime), cast('2024-01-01 01:00:00+14:01' as datetime), cast('2024-01-01 01:00:00-00:00' as datetime)
select cast('9999-12-31 23:00:00-02:00' as datetime)
select id from t where dt = '2024-01-01T00:00:00.000Z'
delete from t where dt = '2024-01-01T00:00:00.000Z'

-- Other flaws
select cast(json_extract('"2024-01-01x"', '$') as date), cast(json_extract('"0000-00-00"', '$') as date), cast(json_extract('"2024-01-01 01:00:00+02:00"', '$') as datetime)
select addtime(20240010, '1'), timediff(100, 1), extract(day_hour from 20240101100000)
select cast('2024-01-01x' as date), cast('2024-02-30' as date), cast('' as date), cast(5 as date), cast(20200101.5 as date)
select cast('10x' as time), cast('10:61' as time), cast('839:00:00' as time), cast(99 as time), cast(9000000 as time), hour('2020-01-01')
select cast('2024/01/01' as date), date '2024.01.01', unix_timestamp('x'), unix_timestamp(5)
select date '2024-01-01x'
select timestamp '2024-01-01'
select time '2024-01-01 10:00:00'
select id from t where d = 'x'
select id from t where d in ('x', '2024-01-01')
select id from t where d > 5

-- A column takes a constant to its own precision, a TIME from a string too.
select tm = '01:30:00.0001', tm < '01:30:00.0001', tm = '1:30', dt = 20240101000000.1, dt = '2024-01-01 00:00:00.1' from t
select tm > 'x', addtime(tm, 0) = '1:30', cast(tm as time(3)) = '1:30', case addtime(tm, 0) when '1:30' then 1 end from t
select max(tm) = '1:30', '1:30' = max(tm), max(tm) = '01:30:00.000', max(tm) between '1:00' and '2:00', max(tm) in ('1:30', '2:00') from t

-- Zero dates and zero parts
select cast('0000-00-00' as date), date('2024-00-10'), cast(0 as datetime), cast(20240010 as date), cast('0000-00-00 01:00:00' as time)
select year('0000-00-00'), year(0), month('2024-00-10'), date_format('2024-02-00', '%Y-%m-%d'), last_day('2024-02-00'), last_day('2024-00-10')
select dayname('2024-00-10'), to_days('2024-02-00'), datediff('2024-00-10', '2024-01-01'), '2024-02-00' + interval 1 day, week(0)
select date_format('2024-00-10', '%j %U %u %v %x %V %X'), date_format('2024-03-00', '%j %U %v %x'), date_format(0, '%j %U %v %x'), date_format('0000-01-01', '%j %W')
select time_format('10:00:00', '%j'), time_format('10:00:00', '%U'), time_format('10:00:00', '%D'), time_format('10:00:00', '%Y %H')
select addtime('2024-00-10 00:00:00', '1'), addtime('0000-00-00 00:00:00', '1'), timediff('2024-02-00 00:00:00', '2024-01-30 00:00:00')
select str_to_date('2024', '%Y'), str_to_date('0000-01-01', '%Y-%m-%d'), str_to_date('10', '%H'), str_to_date('5 10', '%d %H')
select date '0000-00-00'
select id from t where d > '0000-00-00'
select id from t where d > 0
set sql_mode = ''
select cast('0000-00-00' as date), date('2024-00-10'), cast(0 as datetime), date '2024-02-00', year('0000-00-00'), dayname('2024-00-10')
select str_to_date('2024', '%Y'), str_to_date('', '%Y'), str_to_date('5 10', '%d %H'), str_to_date('31 02', '%d %m')
select id from t where d > '0000-00-00'
select cast('2024-00-01 01:00:00+02:00' as datetime)
set sql_mode = 'NO_ZERO_DATE' => ok 0
select cast('2024-00-01' as date), cast('0000-00-00' as date), cast('0000-00-00 01:00:00' as datetime), str_to_date('2024-00-01', '%Y-%m-%d')
set sql_mode = 'NO_ZERO_IN_DATE' => ok 0
select cast('2024-00-01' as date), cast('0000-00-00' as date), str_to_date('0000-01-01', '%Y-%m-%d'), str_to_date('0000-00-00', '%Y-%m-%d')
set sql_mode = default

select sleep(0.01), sysdate(6) > now(6), sysdate() between now() and now() + interval 1 hour
select convert_tz('2024-01-01', 'Europe/Nowhere', '+00:00')

-- Seconds that are a string or a float have six decimals, and further ones are dropped.
select x + interval '1' second, x + interval '1.5' second, x + interval 1e0 second, timestampadd(second, '2', x) from (select timestamp '2024-01-02 03:04:05' x) q
select x + interval '1.9999999' second, x + interval 1.9999999 second, x - interval -2.0000009e0 second from (select timestamp '2024-01-02 03:04:05' x) q
