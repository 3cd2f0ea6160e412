//! The usual names of columns, in lower case and without punctuation, and the units that they may carry.

/// The names of one column. The earlier ones win.
pub struct Names {
    /// Those that release 0.1.0 knew. They come first, so that its files are read as they were.
    pub first: &'static [&'static str],
    pub more: &'static [&'static str],
    /// What may follow a name, with its size in seconds or metres.
    pub units: &'static [(&'static str, f64)],
}

#[rustfmt::skip]
pub const TIME_UNITS: &[(&str, f64)] = &[
    ("s", 1.0), ("sec", 1.0), ("secs", 1.0), ("seconds", 1.0), ("utc", 1.0),
    ("ms", 1e-3), ("msec", 1e-3), ("millis", 1e-3), ("milliseconds", 1e-3),
    ("us", 1e-6), ("µs", 1e-6), ("μs", 1e-6), ("usec", 1e-6), ("micros", 1e-6), ("microseconds", 1e-6),
    ("ns", 1e-9), ("nanos", 1e-9), ("nanoseconds", 1e-9),
    ("min", 60.0), ("minutes", 60.0), ("hours", 3600.0), ("days", 86_400.0),
];
#[rustfmt::skip]
const LENGTH_UNITS: &[(&str, f64)] = &[
    ("m", 1.0), ("metres", 1.0), ("meters", 1.0), ("km", 1e3), ("cm", 1e-2), ("mm", 1e-3), ("ft", 0.3048), ("feet", 0.3048),
];
const DEGREE_UNITS: &[(&str, f64)] = &[("deg", 1.0), ("degrees", 1.0), ("dd", 1.0), ("wgs84", 1.0)];

pub const TIME: Names = Names {
    first: &["time", "timesteptime", "t", "timestamp", "timestep"],
    more: &[
        "datetime",
        "basedatetime",
        "globaltime",
        "gpstime",
        "simtime",
        "unixtime",
        "unixtimestamp",
        "epoch",
        "epochtime",
        "utc",
        "utctime",
        "localtime",
        "timeofday",
        "recordedat",
        "elapsed",
        "elapsedtime",
        "seconds",
        "ts",
    ],
    units: TIME_UNITS,
};
/// Counts whose length in seconds no file tells.
pub const FRAME: Names = Names {
    first: &[],
    more: &[
        "frame",
        "frameid",
        "framenumber",
        "framenum",
        "frameno",
        "frameindex",
        "frameidx",
        "step",
        "tick",
    ],
    units: &[],
};
pub const DATE: Names =
    Names { first: &[], more: &["date", "utcdate", "localdate", "gpsdate", "day"], units: &[("utc", 1.0)] };
pub const ID: Names = Names {
    first: &["id", "nodeid", "node", "vehicleid", "vehicle", "personid", "userid", "user", "name"],
    more: &[
        "trackid",
        "track",
        "trajectoryid",
        "trajid",
        "agentid",
        "agent",
        "objectid",
        "deviceid",
        "device",
        "ueid",
        "ue",
        "uid",
        "vehid",
        "carid",
        "taxiid",
        "taxi",
        "busid",
        "pedid",
        "pedestrianid",
        "person",
        "mmsi",
        "tripid",
    ],
    units: &[],
};
pub const X: Names = Names {
    first: &["x", "posx", "xpos", "positionx"],
    more: &[
        "xposition",
        "xcoord",
        "xcoordinate",
        "xcenter",
        "centerx",
        "easting",
        "utmx",
        "utmeasting",
        "east",
        "localx",
        "globalx",
    ],
    units: LENGTH_UNITS,
};
pub const Y: Names = Names {
    first: &["y", "posy", "ypos", "positiony"],
    more: &[
        "yposition",
        "ycoord",
        "ycoordinate",
        "ycenter",
        "centery",
        "northing",
        "utmy",
        "utmnorthing",
        "north",
        "localy",
        "globaly",
    ],
    units: LENGTH_UNITS,
};
pub const LONGITUDE: Names = Names {
    first: &["lon", "longitude", "lng", "long"],
    more: &["gpslon", "gpslongitude", "locationlong"],
    units: DEGREE_UNITS,
};
pub const LATITUDE: Names = Names {
    first: &["lat", "latitude"],
    more: &["gpslat", "gpslatitude", "locationlat"],
    units: DEGREE_UNITS,
};
pub const HEIGHTS: [&str; 9] =
    ["z", "posz", "vehiclez", "personz", "height", "altitude", "alt", "elevation", "ele"];
pub const SPEED: Names = Names {
    first: &[],
    more: &["speed", "velocity"],
    units: &[("ms", 1.0), ("mps", 1.0), ("kmh", 1.0), ("mph", 1.0)],
};
/// NGSIM gives these in feet, and other files in metres.
pub const MAYBE_FEET: [&str; 2] = ["localx", "globalx"];

fn words(cell: &str) -> Vec<String> {
    let words = cell.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

/// `" X (m)"` becomes `x`. Other units stay in the name.
pub fn column_name(cell: &str) -> String {
    let mut words = words(cell);
    let units: &[&str] =
        if cell.trim_start().starts_with(['t', 'T']) { &["s", "sec", "seconds"] } else { &["m", "deg"] };
    if words.len() > 1 && words.last().is_some_and(|unit| units.contains(&unit.as_str())) {
        words.pop();
    }
    words.concat()
}

impl Names {
    fn all(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.first.iter().chain(self.more).copied()
    }

    pub fn unit(&self, word: &str) -> Option<f64> {
        self.units.iter().find(|(unit, _)| *unit == word).map(|&(_, size)| size)
    }

    /// The places of the columns that have one of these names, the best first.
    pub fn places(&self, names: &[String]) -> Vec<usize> {
        let plain = self.all().filter_map(|known| names.iter().position(|name| name == known));
        let with_unit = self.all().filter_map(|known| {
            names.iter().position(|name| name.strip_prefix(known).and_then(|rest| self.unit(rest)).is_some())
        });
        plain.chain(with_unit).collect()
    }

    pub fn find(&self, names: &[String]) -> Option<usize> {
        self.places(names).first().copied()
    }

    /// The unit that a header's cell names, as in `time (ms)` or `timestampMs`.
    pub fn unit_in(&self, cell: &str) -> Option<f64> {
        let words = words(cell);
        let joined = words.concat();
        let last_word = words.last().filter(|_| words.len() > 1).and_then(|word| self.unit(word));
        let is_plain = self.all().any(|known| known == joined);
        last_word.or_else(|| {
            self.all().find_map(|known| self.unit(joined.strip_prefix(known).filter(|_| !is_plain)?))
        })
    }
}
