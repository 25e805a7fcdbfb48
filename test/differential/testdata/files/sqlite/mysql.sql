alter database collate utf8mb4_0900_bin;

create table ratio (a bigint, d decimal(6,2));
insert into ratio values (7, 0.10), (2, 0.20);

create table folded (id bigint primary key, s text, r text, raw blob);
insert into folded values (1, 'a', 'x', x'00ff'), (2, 'A', 'x ', x''), (3, 'B', 'y', null);

create table pair (k text, n bigint);
insert into pair values ('x', 1), ('x', 2), ('y', 9223372036854775807);

create table visit (id bigint primary key, at datetime);
insert into visit values (1, '2024-03-01 10:00:00'), (2, '2024-03-01 09:00:00'), (3, '2024-03-01');

create table `odd "table` (`select` bigint, `a b` bigint);
insert into `odd "table` values (1, 2);

create view small as select a from ratio where a < 5;
