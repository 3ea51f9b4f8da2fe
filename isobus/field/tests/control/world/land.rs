//! A field and its prescription.

use std::sync::Arc;

use uagraft_isobus_field::{Map, Position};
use uagraft_isobus_isoxml::{Cells, Field, Grid, Polygon, Product, Task, Zone, ZoneValue};
use uagraft_isobus_protocol::Ddi;

const HOME: (f64, f64) = (48.3, 11.7);
/// The lengths of a degree of latitude and of longitude there, by the usual series for WGS 84.
const DEGREE: (f64, f64) = (111_196.1, 74_191.6);
/// In mg/m².
const MASS_RATE: Ddi = Ddi(6);

/// Metres east and north.
pub(crate) type Xy = (f64, f64);

/// A rectangle, with a grid of rates that reaches a little beyond it.
#[derive(Clone, Debug)]
pub(crate) struct Land {
    /// South-west and north-east.
    pub(crate) corners: [Xy; 2],
    pub(crate) hole: Option<[Xy; 2]>,
    pub(crate) cell: f64,
    pub(crate) layers: usize,
    /// In mg/m², of a layer in the cell with this centre.
    pub(crate) rate: fn(usize, Xy) -> i32,
    pub(crate) lost_rate: Option<i32>,
}

impl Land {
    /// With 100 kg/ha of one product.
    pub(crate) fn flat(corners: [Xy; 2]) -> Self {
        Self {
            corners,
            hole: None,
            cell: 5.0,
            layers: 1,
            rate: |_, _| 10_000,
            lost_rate: None,
        }
    }

    /// With another rate in every cell and layer.
    pub(crate) fn patchwork(corners: [Xy; 2], cell: f64, layers: usize) -> Self {
        Self {
            cell,
            layers,
            rate: |layer, (east, north)| {
                let mixed = east * 4111.0 + north * 1733.0 + layer as f64 * 997.0;
                1000 + mixed.rem_euclid(19_013.0) as i32
            },
            ..Self::flat(corners)
        }
    }

    pub(crate) fn is_inside(&self, (east, north): Xy) -> bool {
        let holds =
            |[min, max]: [Xy; 2]| (min.0..max.0).contains(&east) && (min.1..max.1).contains(&north);
        holds(self.corners) && !self.hole.is_some_and(holds)
    }

    /// In kg/m², whether it is inside or not.
    pub(crate) fn rate_at(&self, layer: usize, (east, north): Xy) -> f64 {
        let min = self.corners[0];
        let centre = |at: f64, min: f64| min + (((at - min) / self.cell).floor() + 0.5) * self.cell;
        f64::from((self.rate)(
            layer,
            (centre(east, min.0), centre(north, min.1)),
        )) / 1e6
    }

    pub(crate) fn map(&self) -> Arc<Map> {
        let mut boundary = Polygon {
            outer: ring(self.corners),
            holes: Vec::new(),
        };
        boundary.holes.extend(self.hole.map(ring));
        let field = Field {
            boundary: vec![boundary],
            ..Field::default()
        };
        let lost = self.lost_rate.map(|raw| Zone {
            code: 9,
            values: self.values(raw),
            ..Zone::default()
        });
        let task = Task {
            field: Some(Arc::new(field)),
            grid: (self.layers > 0).then(|| self.grid()),
            position_lost_zone: lost.as_ref().map(|zone| zone.code),
            zones: lost.into_iter().collect(),
            ..Task::default()
        };
        Arc::new(Map::of(&task).unwrap())
    }

    fn values(&self, raw: i32) -> Vec<ZoneValue> {
        let value = |layer| ZoneValue {
            product: Some(Product {
                id: format!("PDT{layer}"),
                name: format!("product {layer}"),
                ..Product::default()
            }),
            ..ZoneValue::new(MASS_RATE, raw)
        };
        (0..self.layers).map(value).collect()
    }

    fn grid(&self) -> Grid {
        let [min, max] = self.corners;
        let count = |length: f64| (length / self.cell) as usize + 1;
        let (columns, rows) = (count(max.0 - min.0), count(max.1 - min.1));
        let centre = |min: f64, index: usize| min + (index as f64 + 0.5) * self.cell;
        let mut values = Vec::new();
        for row in 0..rows {
            for column in 0..columns {
                let place = (centre(min.0, column), centre(min.1, row));
                values.extend((0..self.layers).map(|layer| (self.rate)(layer, place)));
            }
        }
        Grid {
            file: "GRD00001".into(),
            south_west: position(min),
            cell_north: self.cell / DEGREE.0,
            cell_east: self.cell / DEGREE.1,
            columns,
            rows,
            cells: Cells::Values {
                zone: 1,
                layers: self.values(0),
                values,
            },
        }
    }
}

pub(crate) fn position((east, north): Xy) -> Position {
    Position {
        latitude: HOME.0 + north / DEGREE.0,
        longitude: HOME.1 + east / DEGREE.1,
    }
}

fn ring([min, max]: [Xy; 2]) -> Vec<Position> {
    [min, (max.0, min.1), max, (min.0, max.1)]
        .map(position)
        .to_vec()
}
