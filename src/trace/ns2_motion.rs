//! How an ns-2 node moves under its orders, after `MobileNode::update_position` in ns-2.

use super::route::Waypoint;
use crate::units::Vec2;

#[derive(Clone, Copy)]
pub enum Order {
    SetX(f64),
    SetY(f64),
    SetZ(f64),
    /// With a `height`, the speed is along the slope.
    SetDest {
        goal: Vec2,
        height: Option<f64>,
        speed: f64,
    },
}

#[derive(Default)]
pub struct Node {
    pub start: Vec2,
    pub start_height: f64,
    /// With their times, in the order of the file.
    pub orders: Vec<(f64, Order)>,
}

#[derive(Clone, Copy)]
enum Course {
    Still,
    Straight {
        goal: Vec2,
        speed: f64,
    },
    /// After a jump the node keeps its velocity, and each coordinate stops when it reaches the goal's.
    Displaced {
        goal: Vec2,
        velocity: Vec2,
    },
}

/// A height that changes evenly. It serves only to find the speed over the ground.
struct Climb {
    from: f64,
    to: f64,
    span_s: (f64, f64),
}

impl Climb {
    fn level(height: f64) -> Self {
        Self { from: height, to: height, span_s: (f64::NEG_INFINITY, f64::NEG_INFINITY) }
    }

    fn height(&self, time_s: f64) -> f64 {
        let (start_s, end_s) = self.span_s;
        if time_s >= end_s {
            return self.to;
        }
        self.from + (self.to - self.from) * (time_s - start_s) / (end_s - start_s)
    }
}

pub struct Path {
    pub waypoints: Vec<Waypoint>,
    /// Whether the node was set somewhere during a leg, and then went on. Ns-3 would have stopped it.
    pub went_on_after_set: bool,
    /// Whether such an order really moved it.
    pub was_displaced: bool,
    now_s: f64,
    here: Vec2,
    course: Course,
    /// Whether the present course has been through a `set`.
    was_set: bool,
    climb: Climb,
}

impl Node {
    /// The times of its first and last order, if the first sends it to where it stands already.
    /// That is how SUMO's `traceExporter.py` writes a vehicle's departure.
    pub fn span_as_exported(&self) -> Option<(f64, f64)> {
        match (self.orders.first()?, self.orders.last()?) {
            (&(first_s, Order::SetDest { goal, .. }), &(last_s, _)) if goal == self.start => {
                Some((first_s, last_s))
            }
            _ => None,
        }
    }

    pub fn into_path(mut self) -> Path {
        // Adding 0 makes -0 and 0 one time.
        self.orders.sort_by(|a, b| (a.0 + 0.0).total_cmp(&(b.0 + 0.0)));
        let first_move = self.orders.iter().find(|(_, order)| !matches!(order, Order::SetZ(_)));
        let mut path = Path {
            waypoints: Vec::new(),
            went_on_after_set: false,
            was_displaced: false,
            now_s: first_move.map_or(0.0, |first| first.0.min(0.0)),
            here: self.start,
            course: Course::Still,
            was_set: false,
            climb: Climb::level(self.start_height),
        };
        path.mark();
        for (time_s, order) in self.orders {
            path.obey(time_s, order);
        }
        path.advance(f64::INFINITY);
        path
    }
}

impl Path {
    fn mark(&mut self) {
        self.waypoints.push(Waypoint { time_s: self.now_s.min(f64::MAX), position: self.here });
    }

    fn obey(&mut self, time_s: f64, order: Order) {
        if !matches!(order, Order::SetZ(_)) {
            self.advance(time_s);
            self.now_s = time_s;
            self.mark();
        }
        match order {
            Order::SetX(x) => self.jump(Vec2::new(x, self.here.y)),
            Order::SetY(y) => self.jump(Vec2::new(self.here.x, y)),
            Order::SetZ(height) => self.climb = Climb::level(height),
            Order::SetDest { goal, height, speed } => self.head_for(goal, height, speed),
        }
    }

    fn head_for(&mut self, goal: Vec2, height: Option<f64>, mut speed: f64) {
        let from = self.climb.height(self.now_s);
        self.climb = Climb::level(from);
        if let Some(to) = height.filter(|&to| to != from && speed > 0.0) {
            let ground_m = (goal - self.here).length();
            let seconds = Vec2::new(ground_m, to - from).length() / speed;
            self.climb = Climb { from, to, span_s: (self.now_s, self.now_s + seconds) };
            speed = speed.min(ground_m / seconds);
        }
        self.course = if speed > 0.0 { Course::Straight { goal, speed } } else { Course::Still };
        self.was_set = false;
    }

    fn jump(&mut self, to: Vec2) {
        if let Course::Straight { goal, speed } = self.course
            && to != self.here
        {
            let velocity = (goal - self.here) * (speed / (goal - self.here).length());
            let is_finite = velocity.x.is_finite() && velocity.y.is_finite();
            self.course = if is_finite { Course::Displaced { goal, velocity } } else { Course::Still };
        }
        self.was_set = true;
        self.here = to;
        self.mark();
    }

    /// Moves the node on to `until_s`, and marks where its course changes before then.
    fn advance(&mut self, until_s: f64) {
        let takes_time = until_s > self.now_s;
        self.went_on_after_set |= self.was_set && takes_time && !matches!(self.course, Course::Still);
        match self.course {
            Course::Straight { goal, speed } => {
                let arrival_s = self.now_s + (goal - self.here).length() / speed;
                if arrival_s <= until_s {
                    self.now_s = arrival_s;
                    self.here = goal;
                    self.course = Course::Still;
                    self.mark();
                } else {
                    self.here =
                        self.here + (goal - self.here) * ((until_s - self.now_s) / (arrival_s - self.now_s));
                }
            }
            Course::Displaced { goal, velocity } if takes_time => {
                self.was_displaced = true;
                self.drift(goal, velocity, until_s);
            }
            Course::Displaced { .. } | Course::Still => {}
        }
    }

    /// A coordinate that was set beyond the goal's is put back to it at once, as ns-2 does.
    fn drift(&mut self, goal: Vec2, mut velocity: Vec2, until_s: f64) {
        while velocity != Vec2::ZERO {
            let seconds_to = |from: f64, to: f64, speed: f64| {
                if speed == 0.0 { f64::INFINITY } else { ((to - from) / speed).clamp(0.0, f64::MAX) }
            };
            let x_seconds = seconds_to(self.here.x, goal.x, velocity.x);
            let y_seconds = seconds_to(self.here.y, goal.y, velocity.y);
            let seconds = x_seconds.min(y_seconds);
            if self.now_s + seconds > until_s {
                self.here = self.here + velocity * (until_s - self.now_s);
                self.course = Course::Displaced { goal, velocity };
                return;
            }
            self.now_s += seconds;
            self.here = self.here + velocity * seconds;
            if x_seconds <= y_seconds {
                self.here.x = goal.x;
                velocity.x = 0.0;
            } else {
                self.here.y = goal.y;
                velocity.y = 0.0;
            }
            self.mark();
        }
        self.course = Course::Still;
    }
}
