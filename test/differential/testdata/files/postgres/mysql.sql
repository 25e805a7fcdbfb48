alter database collate utf8mb4_0900_bin;

create table sparse (id int, v int);
insert into sparse values (1, null), (2, 20), (3, 10);

create table fixed (c char(6));
insert into fixed values ('ab');

create table quoted (s text);
insert into quoted values ('a\\b'), ('it''s');

create table ratio (a int, d decimal(6,2));
insert into ratio values (7, 1.00);

create table wide (id int primary key, d decimal(50,20));
insert into wide values (1, 123456789012345678901234567890.12345678901234567891), (2, -0.00000000000000000001), (3, null);

create table native (id int primary key, ok boolean, r float, raw blob, at timestamp null, clock time(3));
insert into native values (1, true, 0.1, x'00ff', '2024-05-31 10:00:00', '23:59:59.125'), (2, false, -2.5, '', '2024-05-31 13:00:00', '00:00:00'),
  (3, null, null, null, null, null);

create table exotic (id int primary key, u varchar(36) charset ascii, m enum('sad', 'glad'), ip text collate utf8mb4_0900_as_ci);
insert into exotic values (1, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', 'sad', '192.0.2.10'), (2, '00000000-0000-0000-0000-000000000000', 'glad', '192.0.2.9');

create table `Odd "table` (`select` int, `a b` int, MixedCase int);
insert into `Odd "table` values (1, 2, 3);

create view present as select * from sparse where v is not null;
