//! Figures in characters: Braille dots for one curve, a mark of its own for each of several, and shades for a heat map.

use super::{Axis, Content, Curve, Figure};

const ROWS: usize = 13;
const MARKS: [char; 8] = ['*', 'o', '+', 'x', '#', '@', '%', '='];
const SHADES: [char; 9] = ['.', ':', '-', '=', '+', '*', '%', '#', '@'];

fn index(fraction: f64, count: usize) -> usize {
    (fraction * (count - 1) as f64).round().clamp(0.0, (count - 1) as f64) as usize
}

fn trace(cells: &mut [Vec<char>], curve: &Curve, [x, y]: &[Axis; 2], mark: Option<char>) {
    let columns = cells[0].len();
    let mut dot = |point: [f64; 2]| {
        let (across, down) = (index(x.fraction(point[0]), 2 * columns), index(1.0 - y.fraction(point[1]), 4 * ROWS));
        let cell = &mut cells[down / 4][across / 2];
        let bit = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]][down % 4][across % 2];
        *cell = mark.or(char::from_u32(if *cell == ' ' { 0x2800 } else { *cell as u32 } | bit)).unwrap_or(' ');
    };
    for pair in curve.strokes(y).iter().flat_map(|stroke| stroke.windows(2)) {
        let extent = |axis: &Axis, k: usize| (axis.fraction(pair[1][k]) - axis.fraction(pair[0][k])).abs();
        let steps = 1 + (200.0 * extent(x, 0).max(extent(y, 1))) as usize;
        (0..=steps)
            .for_each(|step| dot([0, 1].map(|k| pair[0][k] + (pair[1][k] - pair[0][k]) * step as f64 / steps as f64)));
    }
    curve
        .points
        .iter()
        .filter(|point| point[0].is_finite() && (y.range[0]..=y.range[1]).contains(&point[1]))
        .for_each(|point| dot(*point));
}

pub(crate) fn draw(figure: &Figure, width: usize) -> String {
    let [x, y] = &figure.axes;
    let mut labels = vec![String::new(); ROWS];
    y.ticks(5).into_iter().for_each(|(value, label)| labels[index(1.0 - y.fraction(value), 4 * ROWS) / 4] = label);
    let margin = labels.iter().map(String::len).max().unwrap_or(0);
    let columns = width.min(76).saturating_sub(margin + 6).max(10);
    let mut cells = vec![vec![' '; columns]; ROWS];
    let legend = match &figure.content {
        Content::Curves(curves) => {
            let mark = |at: usize| (curves.len() > 1).then_some(MARKS[at % MARKS.len()]);
            curves.iter().enumerate().for_each(|(at, curve)| trace(&mut cells, curve, &figure.axes, mark(at)));
            curves
                .iter()
                .enumerate()
                .map(|(at, curve)| format!("{} {}", mark(at).unwrap_or('⠒'), curve.label))
                .collect::<Vec<_>>()
                .join("   ")
        }
        Content::Heat { rows, colours } => {
            for (down, line) in cells.iter_mut().enumerate() {
                let row = &rows[index(1.0 - down as f64 / (ROWS - 1) as f64, rows.len())];
                for (across, cell) in line.iter_mut().enumerate() {
                    let value = row[index(across as f64 / (columns - 1) as f64, row.len())];
                    *cell = if value.is_nan() { ' ' } else { SHADES[index(colours.fraction(value), SHADES.len())] };
                }
            }
            let [low, high] = colours.range.map(|end| if colours.is_logarithmic { 10f64.powf(end) } else { end });
            let [low, high] = [low, high]
                .map(|end| if (0.01..1e4).contains(&end.abs()) { format!("{end:.3}") } else { format!("{end:.2e}") });
            format!("{}: {low} {} {high}", colours.label, SHADES.iter().collect::<String>())
        }
    };
    let mut lines: Vec<String> = [&figure.title, &y.label]
        .into_iter()
        .filter(|text| !text.is_empty())
        .map(|text| format!("{:margin$} {text}", ""))
        .collect();
    lines.extend(labels.iter().zip(&cells).map(|(label, row)| {
        format!("{label:>margin$} {}{}", if label.is_empty() { '│' } else { '┤' }, row.iter().collect::<String>())
    }));
    let (mut rule, mut numbers) = (vec!['─'; columns], String::new());
    for (value, label) in x.ticks(columns / 12 + 1) {
        let column = index(x.fraction(value), 2 * columns) / 2;
        let start = (margin + 2 + column).saturating_sub(label.len() / 2);
        if start > numbers.len() {
            rule[column] = '┬';
            numbers = format!("{numbers:start$}{label}");
        }
    }
    let is_clipped = y.is_clipped || matches!(&figure.content, Content::Heat { colours, .. } if colours.is_clipped);
    let note = if is_clipped { "   (larger values are cut off)" } else { "" };
    lines.extend([
        format!("{:margin$} └{} {}", "", rule.iter().collect::<String>(), x.label),
        numbers,
        format!("{:margin$}  {legend}{note}", ""),
    ]);
    lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n")
}
