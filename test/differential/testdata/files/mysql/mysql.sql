# MariaDB runs this file too, and lacks MySQL's default collation.
alter database collate utf8mb4_general_ci;
set sql_mode = '';

create table flag (k tinyint(1), b bigint unsigned);
insert into flag values (-1, 1), (0, 2), (1, 3), (5, 18446744073709551615);

create table ints (t tinyint unsigned, s smallint unsigned, m mediumint, u int unsigned, y year, bits bit(10), f float);
insert into ints values (255, 65535, -8388608, 4294967295, 2155, b'1000000001', 0.1), (0, 0, 1, 0, 1901, 0, -2.5), (null, null, null, null, null, null, null);

create table wide (id int primary key, d decimal(65,30), n decimal(38,0));
insert into wide values (1, 12345678901234567890123456789012345.123456789012345678901234567891, 99999999999999999999999999999999999999),
  (2, -0.000000000000000000000000000001, -9223372036854775809), (3, 1.5, 7), (4, null, null);

create table zero (d date, dt datetime);
insert into zero values ('2024-03-01', '2024-03-01 10:00:00'), ('0000-00-00', '0000-00-00 00:00:00'), (null, null);

create table event (id int primary key, ts timestamp null, span time(3));
insert into event values (1, '2024-05-31 10:00:00', '-838:59:59'), (2, '2024-05-31 13:00:00', '25:00:00.125'), (3, null, null);

create table phrase (id int primary key, ci varchar(10) collate utf8mb4_general_ci, uca varchar(10) collate utf8mb4_unicode_ci,
  cs varchar(10) collate utf8mb4_bin, latin varchar(10) character set latin1, fixed char(5), raw varbinary(8), padded binary(3), lob blob);
insert into phrase values (1, 'x', 'ss', 'x', 'å', 'ab ', x'00ff', 'a', x'80'), (2, 'X ', 'ß', 'X', 'Z', 'AB', 'X', 'abc', ''),
  (3, 'é', 'é', 'x ', 'é', '', '', '', null), (4, 'E', 'E', 'é', 'E', ' a', 'x', null, 'x'), (5, null, null, null, null, null, null, null, null);

create table shirt (id int primary key, size enum('small', 'medium', 'large'), tags set('red', 'blue', 'new'));
insert into shirt values (1, 'large', 'new,red'), (2, 'small', ''), (3, 'medium', 'blue'), (4, null, null), (5, 'small', 'red');

create table `odd ``table` (`select` int, `a b` int, `q"?` int);
insert into `odd ``table` values (1, 2, 3);

create view positive as select k, b from flag where k > 0;
