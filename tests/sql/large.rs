//! A table that is large enough for the engine to scan, sample and fold it in several chunks, with prices of every awkward kind.

use std::collections::BTreeMap;

use cqa::{Cell, Mode, Session, Value};

use crate::common::Folder;

struct Sale {
    shop: usize,
    day: usize,
    /// In thousandths.
    price: Option<i64>,
    /// In hundredths.
    discount: i64,
}

fn decimal(units: i64, places: u32) -> String {
    let one = 10i64.pow(places);
    format!(
        "{}{}.{:0width$}",
        if units < 0 { "-" } else { "" },
        units.abs() / one,
        units.abs() % one,
        width = places as usize
    )
}

#[test]
fn totals_are_those_of_each_keys_least_and_greatest_choice() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut csv, mut keys) = ("id,version,shop,day,price,discount\n".to_owned(), Vec::new());
    for id in 0..70_000 {
        let sale = |version| {
            let price = match random.usize(..20) {
                0 => None,
                1 => Some(random.i64(-5000..5000)),
                2 => Some(10 * random.i64(1 << 32..1 << 33)),
                _ => Some(10 * random.i64(-100..10_000)),
            };
            let sale = Sale { shop: random.usize(..3), day: random.usize(10..29), price, discount: random.i64(0..20) };
            let price = price.map_or(String::new(), |price| decimal(price, 3));
            csv +=
                &format!("{id},{version},{},2024-02-{},{price},{}\n", sale.shop, sale.day, decimal(sale.discount, 2));
            sale
        };
        keys.push((0..if id % 10 == 0 { 3 } else { 1 }).map(sale).collect::<Vec<_>>());
    }
    let mut expected = BTreeMap::<usize, [[i64; 2]; 2]>::new();
    for (rivals, shop) in keys.iter().flat_map(|rivals| (0..3).map(move |shop| (rivals, shop))) {
        let totals = rivals.iter().map(|sale| match sale.price.filter(|_| sale.shop == shop && sale.day < 28) {
            Some(price) => [price * (100 - sale.discount), 1],
            None => [0, 0],
        });
        for (column, [least, greatest]) in expected.entry(shop).or_default().iter_mut().enumerate() {
            *least += totals.clone().map(|total| total[column]).min().unwrap();
            *greatest += totals.clone().map(|total| total[column]).max().unwrap();
        }
    }

    let (folder, mut session) = (Folder::new(), Session::new());
    session.load_table("sale", folder.write("sale.csv", csv).path("sale.csv")).unwrap();
    session.load_text("#key sale(id).").unwrap();
    let range = |ends: [i64; 2], places| {
        let [min, max] = ends.map(|end| Value::Number(decimal(end, places).parse().unwrap()));
        Cell::Range { min, max }
    };
    let expected: Vec<_> = expected
        .into_iter()
        .map(|(shop, [sum, count])| vec![(shop as i64).into(), range(sum, 5), range(count, 0)])
        .collect();
    let mut certain = |query: &str| session.sql(query, Mode::Cautious).unwrap().certain.unwrap();
    let totals =
        "SELECT shop, sum(price * (1 - discount)), count(price) FROM sale WHERE day < '2024-02-28' GROUP BY shop";
    assert_eq!(certain(totals), expected);
    // A union is collected by the joins, which fold nothing.
    let others = |table: &str| {
        format!("SELECT shop, avg(price), min(price), max(day) FROM {table} WHERE discount > 0.05 GROUP BY shop")
    };
    let halves = "(SELECT * FROM sale WHERE id < 5000 UNION ALL SELECT * FROM sale WHERE id >= 5000) t";
    assert_eq!(certain(&others("sale")), certain(&others(halves)));

    // Each key is a group of its own, and is certainly dear if all of its rivals are.
    let is_dear = |sale: &Sale| sale.price.is_some_and(|price| price > 90_000);
    let dear = (0..).zip(&keys).filter(|(_, rivals)| rivals.iter().all(is_dear));
    let dear: Vec<Vec<Cell>> = dear.map(|(id, _): (i64, _)| vec![id.into()]).collect();
    assert!(dear.len() > 1000 && certain("SELECT id FROM sale GROUP BY id HAVING sum(price) > 90") == dear);
}
