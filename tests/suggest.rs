//! `cqa suggest`, on generated tables whose true rules are known.

mod common;

use common::Folder;
use fastrand::Rng;

fn word(seed: usize) -> String {
    let mut random = Rng::with_seed(seed as u64);
    (0..9).map(|_| random.lowercase()).collect()
}

/// Orders of 150 customers in 30 towns, with a typing error in one cell in `rarity` of some columns.
fn orders(seed: u64, rarity: usize) -> String {
    let random = &mut Rng::with_seed(seed);
    let mut text = "order_id,customer_id,Town Name,region,country,product,size,price,quantity,weight,paid\n".to_owned();
    for order in 0..3000 {
        let (customer, product, size) = (random.usize(..150), random.usize(..12), random.usize(..3));
        let mut typed = |mut word: String| {
            if rarity > 0 && random.usize(..rarity) == 0 {
                let at = random.usize(..word.len());
                word.replace_range(at..=at, "#");
            }
            word
        };
        let [town, region, country] = [word(customer % 30), word(100 + customer % 5), word(200)].map(&mut typed);
        let price = (product * 3 + size) * 7919 % 1000;
        let (quantity, weight, paid) = (random.u8(1..9), random.u32(..9_000_000), random.u8(..50) > 0);
        text += &format!(
            "{order},{},{town},{region},{country},{},{size},{price},{quantity},{weight},{paid}\n",
            customer + 1,
            word(300 + product)
        );
    }
    text
}

fn trusted(program: &str) -> Vec<&str> {
    let mut rules =
        Vec::from_iter(program.lines().filter(|line| line.starts_with(['#', ':']) && !line.starts_with("#load")));
    rules.sort_unstable();
    rules
}

fn suggest(folder: &Folder, tables: &[&str]) -> String {
    let run = folder.cqa(&[&["suggest"], tables].concat());
    assert_eq!(run.code, 0, "{run:?}");
    let check = folder.cqa_reading(&["check", "-"], &run.stdout.replace("\n% #", "\n#").replace("\n% :-", "\n:-"));
    assert!(check.code <= 1, "{}\n{}", run.stdout, check.stderr);
    run.stdout
}

#[test]
fn it_finds_the_true_rules_and_no_others() {
    for (seed, rarity) in [(1, 0), (2, 25), (3, 100)] {
        let folder = Folder::new();
        let customers: String = (1..=150).map(|id| format!("{id},{}\n", word(400 + id))).collect();
        folder.write("orders.csv", orders(seed, rarity)).write("customers.csv", format!("id,name\n{customers}"));
        let mut expected = vec![
            "#fd orders: \"Town Name\" -> region.",
            "#fd orders: customer_id -> \"Town Name\".",
            "#fd orders: price -> product.",
            "#fd orders: price -> size.",
            "#fd orders: product, size -> price.",
            "#fk orders(customer_id) -> customers(id).",
            "#key customers(id).",
            "#key orders(order_id).",
            ":- customers(id: null).",
        ];
        expected.extend(
            (rarity > 0).then_some("#fd orders: -> country.").into_iter().chain([":- orders(order_id: null)."]),
        );
        expected.sort_unstable();
        assert_eq!(trusted(&suggest(&folder, &["orders.csv", "customers.csv"])), expected);
    }
}

#[test]
fn codes_of_one_length_are_a_key_whatever_their_name() {
    let row = |row: usize| format!("{},{:06X},{}\n", row % 2, row.min(198) * 40_503, word(row));
    let folder = Folder::new();
    folder.write("t.csv", (0..200).map(row).fold("kind,block,owner\n".to_owned(), |text, row| text + &row));
    assert_eq!(trusted(&suggest(&folder, &["t.csv"])), ["#key t(block).", ":- t(block: null)."]);
}

#[test]
fn independent_columns_give_no_dependency() {
    for seed in 0..12 {
        let (random, folder) = (&mut Rng::with_seed(seed), Folder::new());
        let mut row =
            || [2, 2, 3, 5, 10, 40, 400, 9000].map(|values| random.u32(..values).min(random.u32(..values)).to_string());
        let rows: String = (0..[12, 60, 2000][seed as usize % 3]).map(|_| row().join(",") + "\n").collect();
        let program = suggest(folder.write("t.csv", format!("a,b,c,d,e,f,g,h\n{rows}")), &["t.csv"]);
        assert!(trusted(&program).iter().all(|rule| !rule.starts_with("#f")), "{program}");
    }
}

#[test]
fn true_exceptions_make_a_rule_doubtful() {
    let random = &mut Rng::with_seed(1);
    let mut row = |id: usize| {
        let town = if random.u8(..12) == 0 { 100 + random.usize(..200) } else { id % 20 };
        format!("{id},{},{}\n", word(1000 + id % 20), word(town))
    };
    let table = format!("id,country,town\n{}", (0..2000).map(&mut row).collect::<String>());
    let program = suggest(Folder::new().write("t.csv", table), &["t.csv"]);
    assert!(program.contains("that may be right.\n% #fd t: country -> town.\n"), "{program}");
}

#[test]
fn support_and_example_are_those_of_the_table() {
    let rows: String = (0..40).map(|id| format!("{id},{},{}\n", id % 8, if id == 17 { "" } else { "x" })).collect();
    let table = format!("id,zip,note\n{rows}17,3,x\n");
    let program = suggest(Folder::new().write("t.csv", table), &["t.csv"]);
    assert!(
        program.contains("% Holds for 40 of 41 rows (97.5%).\n% Broken by 17, on line 19 and line 42.\n#key t(id)."),
        "{program}"
    );
    assert!(program.contains("% Broken by the empty cell on line 19.\n% Doubtful: "), "{program}");
}

#[test]
fn odd_names_and_cells_stay_text() {
    let row = |id: usize| format!("{id},\"*%\n:- t(_). \u{1b}{}\",{}\n", id % 5, word(id % 5 + usize::from(id == 7)));
    let table = format!("not,\"a\"\"b\",null\n{}", (0..90).map(row).collect::<String>());
    let program = suggest(Folder::new().write("2 \"odd\".csv", table), &["2 \"odd\".csv"]);
    assert!(program.contains("#fd ") && !program.contains('\u{1b}') && !program.contains("\n:- t(_)"), "{program}");
}

#[test]
fn a_table_without_rules_says_so_and_check_points_here() {
    let folder = Folder::new();
    assert!(suggest(folder.write("t.csv", "a,b\n"), &["t.csv"]).contains("No rule"));
    assert!(folder.cqa(&["check", "--load", "t=t.csv"]).transcript().contains("cqa suggest"));
}

#[test]
fn cleaning_by_the_suggestions_mends_typing_errors_and_nothing_else() {
    for rarity in [0, 40] {
        let (folder, dirty) = (Folder::new(), orders(5, rarity).lines().take(1500).collect::<Vec<_>>().join("\n"));
        folder.write("p.cqa", suggest(folder.write("orders.csv", &dirty), &["orders.csv"]));
        assert_eq!(folder.cqa(&["clean", "p.cqa", "--write", "out"]).code, 0);
        let mended = folder.read("out/orders.csv");
        let cells = |text: &str| Vec::from_iter(text.trim_end().split([',', '\n']).map(str::to_owned));
        assert_eq!(cells(&dirty).len(), cells(&mended).len());
        assert!(cells(&dirty).iter().zip(cells(&mended)).all(|(old, new)| *old == new || old.contains('#')));
        assert!(mended.matches('#').count() * 20 <= dirty.matches('#').count());
    }
}
