//! Markdown tables, printed a row at a time so that a long run shows progress.

pub fn begin(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// A row of labels, then figures.
pub fn row(labels: &[&str], figures: &[f64]) {
    row_with_gaps(labels, figures.iter().copied().map(Some));
}

/// A figure that was not measured is a dash.
pub fn row_with_gaps(labels: &[&str], figures: impl Iterator<Item = Option<f64>>) {
    let figures = figures.map(|figure| figure.map_or("-".to_owned(), three_digits));
    cells(labels.iter().map(ToString::to_string).chain(figures));
}

pub fn cells(cells: impl Iterator<Item = String>) {
    println!("| {} |", Vec::from_iter(cells).join(" | "));
}

pub fn three_digits(figure: f64) -> String {
    let decimals = [100.0, 10.0, 1.0].iter().filter(|&&bound| figure < bound).count();
    format!("{figure:.decimals$}")
}

pub fn size_label(bytes: usize) -> String {
    match bytes {
        ..1024 => format!("{bytes} B"),
        1024..0x10_0000 => format!("{} KiB", bytes >> 10),
        _ => format!("{} MiB", bytes >> 20),
    }
}
