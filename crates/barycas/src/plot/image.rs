//! Figures as SVG and PNG.

use std::sync::Once;

use barycas_number::error;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::{Axis, Content, Figure};
use crate::error::Result;

const SIZE: (u32, u32) = (800, 520);
const FONT: &str = "sans-serif";
/// The palette of Okabe and Ito, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    BLACK,
];

/// An axis with our own ticks.
struct Scale {
    plain: RangedCoordf64,
    ticks: Vec<(f64, String)>,
}

impl From<&Axis> for Scale {
    fn from(axis: &Axis) -> Scale {
        Scale { plain: (axis.range[0]..axis.range[1]).into(), ticks: axis.ticks(7) }
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        self.plain.map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).collect()
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.plain.range()
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == *value).map_or_else(String::new, |tick| tick.1.clone())
    }
}

/// XML has no way to write control characters.
fn is_printable(c: char) -> bool {
    !c.is_control() && !matches!(c, '\u{FFFE}' | '\u{FFFF}')
}

fn printable(text: &str) -> String {
    text.chars().filter(|c| is_printable(*c)).take(120).collect()
}

/// A title in lines that fit. One that would take more than a few ends in dots.
fn wrapped(title: &str, fits: &dyn Fn(&str) -> bool) -> Vec<String> {
    const MOST_LINES: usize = 4;
    let (mut lines, mut line) = (Vec::new(), String::new());
    for c in title.chars().filter(|c| is_printable(*c)) {
        line.push(c);
        if fits(&line) {
            continue;
        }
        let rest = line.split_off(line.rfind(' ').unwrap_or(line.len() - c.len_utf8()));
        if lines.len() + 1 == MOST_LINES {
            line.push('…');
            break;
        }
        lines.push(std::mem::replace(&mut line, rest.trim_start().into()));
    }
    lines.extend((!line.is_empty()).then_some(line));
    lines
}

/// Draws with every length multiplied by `zoom`.
fn paint<B: DrawingBackend>(figure: &Figure, area: &DrawingArea<B, Shift>, zoom: u32) -> DrawResult<(), B> {
    static FONT_LOADED: Once = Once::new();
    FONT_LOADED.call_once(|| drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())));
    area.fill(&WHITE)?;
    let ([x, y], font) = (&figure.axes, (FONT, 18 * zoom));
    let room = |axis: &Axis| (axis.ticks(7).iter().map(|tick| tick.1.len() as u32).max().unwrap_or(0) * 10 + 14) * zoom;
    let bar = if let Content::Heat { colours, .. } = &figure.content { room(colours) + 50 * zoom } else { 0 };
    let mut area = area.margin(if figure.title.is_empty() { 0 } else { 8 * zoom }, 0, 0, 0);
    let title_style = TextStyle::from((FONT, 22 * zoom).into_font());
    let fits =
        |line: &str| area.estimate_text_size(line, &title_style).is_ok_and(|size| size.0 <= (SIZE.0 - 20) * zoom);
    for line in wrapped(&figure.title, &fits) {
        area = area.titled(&line, title_style.clone())?;
    }
    let (main, side) = area.split_horizontally(SIZE.0 * zoom - bar);
    let mut builder = ChartBuilder::on(&main);
    builder
        .margin(14 * zoom)
        .margin_right(26 * zoom)
        .x_label_area_size(48 * zoom)
        .y_label_area_size(room(y) + if y.label.is_empty() { 0 } else { 24 * zoom });
    let mut chart = builder.build_cartesian_2d(Scale::from(x), Scale::from(y))?;
    let (faint, frame) = (RGBColor(228, 228, 228).stroke_width(zoom), BLACK.stroke_width(zoom));
    let mut mesh = chart.configure_mesh();
    mesh.light_line_style(TRANSPARENT)
        .bold_line_style(faint)
        .axis_style(frame)
        .label_style(font)
        .x_desc(printable(&x.label))
        .y_desc(printable(&y.label))
        .draw()?;
    match &figure.content {
        Content::Curves(curves) => {
            for (curve, colour) in curves.iter().zip(COLOURS.iter().cycle()) {
                let (pen, reach) = (colour.stroke_width(2 * zoom), 22 * zoom as i32);
                let strokes = curve
                    .strokes(y)
                    .into_iter()
                    .map(|stroke| PathElement::new(stroke.into_iter().map(|[x, y]| (x, y)).collect::<Vec<_>>(), pen));
                chart
                    .draw_series(strokes)?
                    .label(printable(&curve.label))
                    .legend(move |(x, y)| PathElement::new([(x, y), (x + reach, y)], pen));
                let marked =
                    curve.points.iter().filter(|point| curve.is_marked && point.iter().all(|value| value.is_finite()));
                chart.draw_series(marked.map(|[x, y]| Circle::new((*x, *y), 4 * zoom, colour.filled())))?;
            }
            let mut legend = chart.configure_series_labels();
            legend
                .position(emptiest_corner(figure))
                .legend_area_size(30 * zoom)
                .margin(8 * zoom)
                .label_font(font)
                .background_style(WHITE.mix(0.9))
                .border_style(faint)
                .draw()
        }
        Content::Heat { rows, colours } => {
            let colour = |value: f64| ViridisRGB.get_color(colours.fraction(value).clamp(0.0, 1.0) as f32).filled();
            let edge = |axis: &Axis, k: usize, count: usize| {
                axis.range[0] + (axis.range[1] - axis.range[0]) * k as f64 / count as f64
            };
            let cells = rows.iter().enumerate().flat_map(|(j, row)| {
                row.iter()
                    .enumerate()
                    .filter(|(_, value)| !value.is_nan())
                    .map(move |(i, value)| (i, j, row.len(), *value))
            });
            let cell = |(i, j, count, value)| {
                Rectangle::new(
                    [(edge(x, i, count), edge(y, j, rows.len())), (edge(x, i + 1, count), edge(y, j + 1, rows.len()))],
                    colour(value),
                )
            };
            chart.draw_series(cells.map(cell))?;
            let mut builder = ChartBuilder::on(&side);
            builder.margin(14 * zoom).margin_bottom(62 * zoom).right_y_label_area_size(room(colours));
            let mut key = builder.build_cartesian_2d(0.0..1.0, Scale::from(colours))?;
            key.configure_mesh().disable_mesh().axis_style(frame).label_style(font).draw()?;
            let band = |k: usize| {
                Rectangle::new(
                    [(0.0, edge(colours, k, 128)), (1.0, edge(colours, k + 1, 128))],
                    colour(edge(colours, k, 127)),
                )
            };
            key.draw_series((0..128).map(band)).map(drop)
        }
    }
}

fn emptiest_corner(figure: &Figure) -> SeriesLabelPosition {
    use SeriesLabelPosition::*;
    let (Content::Curves(curves), [x, y]) = (&figure.content, &figure.axes) else { return UpperRight };
    let crowd = |(across, up): (f64, f64)| {
        let is_near =
            |point: &&[f64; 2]| (x.fraction(point[0]) - across).abs() < 0.3 && (y.fraction(point[1]) - up).abs() < 0.25;
        curves.iter().flat_map(|curve| &curve.points).filter(is_near).count()
    };
    let corners = [
        (UpperRight, (1.0, 1.0)),
        (UpperLeft, (0.0, 1.0)),
        (LowerRight, (1.0, 0.0)),
        (LowerLeft, (0.0, 0.0)),
        (UpperMiddle, (0.5, 1.0)),
    ];
    corners.into_iter().min_by_key(|corner| crowd(corner.1)).map_or(UpperRight, |corner| corner.0)
}

fn failed(cause: impl std::fmt::Display) -> crate::Error {
    error!(Io, "the image could not be made: {cause}").into()
}

pub(crate) fn svg(figure: &Figure) -> Result<Vec<u8>> {
    // Coordinates are whole numbers, so curves are drawn large to keep them smooth.
    const ZOOM: u32 = 8;
    let mut text = String::new();
    paint(figure, &SVGBackend::with_string(&mut text, (SIZE.0 * ZOOM, SIZE.1 * ZOOM)).into_drawing_area(), ZOOM)
        .map_err(failed)?;
    let size = |zoom: u32| format!("width=\"{}\" height=\"{}\"", SIZE.0 * zoom, SIZE.1 * zoom);
    Ok(text.replacen(&size(ZOOM), &size(1), 1).replace("<rect ", "<rect shape-rendering=\"crispEdges\" ").into_bytes())
}

pub(crate) fn png(figure: &Figure) -> Result<Vec<u8>> {
    const ZOOM: u32 = 2;
    let (width, height) = (SIZE.0 * ZOOM, SIZE.1 * ZOOM);
    let (mut pixels, mut bytes) = (vec![0; (width * height * 3) as usize], Vec::new());
    paint(figure, &BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area(), ZOOM)
        .map_err(failed)?;
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels).and_then(|()| writer.finish()))
        .map_err(failed)?;
    Ok(bytes)
}
