# Several batches of rows each. Keys have gaps and start below zero, so that
# a scan split by key range has empty and uneven parts.
set cte_max_recursion_depth = 10000;
create temporary table numbers with recursive c(n) as (select 1 union all select n + 1 from c where n < 10000) select n from c;
create table fact (id bigint primary key, k int, skew int not null, amount decimal(12,2), label varchar(20), stamp date not null, key (k));
insert into fact select if(n > 9000, n * 1000, n - 500), if(n % 97 = 0, null, n * 11 % 3500), if(n % 10 = 0, n, 0),
  if(n % 13 = 0, null, n * 37 % 10007 / 100), concat(elt(n % 3 + 1, 'a', 'B', 'é'), n % 2500), date '2020-01-01' + interval n % 1000 day
from numbers;

create table item (k int primary key, label varchar(20) not null, bucket int not null, key (label));
insert into item select n, concat('a', n), n % 7 from numbers where n <= 3000;

# Exactly one batch, with no primary key.
create table page (n int, key (n));
insert into page select n from numbers where n <= 2048;
