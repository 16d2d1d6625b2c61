//! Ways of playing in four, and the tempos that their players count.

use super::figures::Figure;

pub struct Style {
    pub bpm: (f32, f32),
    pub machine_share: f32,
    /// Bars for the kick, the snare and the timekeeper to choose from, as `drummer` writes them.
    pub rows: [&'static str; 3],
    pub weight: f32,
    /// The chance that its eighths are long and short.
    pub swing_share: f32,
    /// With its chance.
    pub figure: (Figure, f32),
}

const BACKBEAT: &str = "....x.......x... ....x.......x... ....x..1.1..x..1 ....x..o....x..2";
const EIGHTHS: &str = "x.x.x.x.x.x.x.x. x.o.x.o.x.o.x.o.";
const PUSHING: (Figure, f32) = (Figure::Pushed, 0.18);
pub const STYLES: [Style; 14] = [
    // Ballads.
    Style {
        bpm: (58.0, 92.0),
        machine_share: 0.3,
        rows: [
            "x.......x.x..... x.....x.x....... x......xx.....3. x.....x.x.x....2 x..x....x.....4.",
            BACKBEAT,
            "x.x.x.x.x.x.x.x. x.o.x.o.x.o.x.o. xoxoxoxoxoxoxoxo xoxoxoxoxoxoxoxo x.xox.xox.xox.xo",
        ],
        weight: 4.0,
        swing_share: 0.08,
        figure: PUSHING,
    },
    // Rock and pop.
    Style {
        bpm: (88.0, 165.0),
        machine_share: 0.25,
        rows: [
            "x.......x.x..... x.....x.x....... x.x.....x.x...2. x.....x...x..... x.......x.......",
            BACKBEAT,
            EIGHTHS,
        ],
        weight: 6.0,
        swing_share: 0.12,
        figure: PUSHING,
    },
    // Funk and hip-hop.
    Style {
        bpm: (72.0, 118.0),
        machine_share: 0.6,
        rows: [
            "x..x......x..3.. x......x..x..... x.x....x.xx....3 x..2..x...x..x.. \
                x..x....x..x.3..",
            BACKBEAT,
            "x.x.x.x.x.x.x.x. xoxoxoxoxoxoxoxo x.x.x.xox.x.x.xo",
        ],
        weight: 3.0,
        swing_share: 0.1,
        figure: (Figure::Dotted, 0.15),
    },
    // Disco, house and techno.
    Style {
        bpm: (108.0, 150.0),
        machine_share: 0.85,
        rows: [
            "x...x...x...x... x...x...x...x..3",
            "....x.......x... ....x.......x... ................",
            "..x...x...x...x. ooxoooxoooxoooxo o.x.o.x.o.x.o.x.",
        ],
        weight: 4.0,
        swing_share: 0.0,
        figure: (Figure::Dotted, 0.45),
    },
    // Trap and dubstep, with one snare to the bar.
    Style {
        bpm: (126.0, 162.0),
        machine_share: 1.0,
        rows: [
            "x.....x.......3. x.........5..... x..3..5.....4...",
            "........x....... ........x......2",
            "x.x.x.x.x.x.x.x. x.x.x.x.x.x.x.x. x.x.x.xxx.x.x.x4",
        ],
        weight: 2.2,
        swing_share: 0.0,
        figure: (Figure::Dotted, 0.25),
    },
    // Drum and bass.
    Style {
        bpm: (160.0, 180.0),
        machine_share: 0.9,
        rows: ["x.........x..... x.3.......x2.... x.........x...2.", BACKBEAT, EIGHTHS],
        weight: 1.6,
        swing_share: 0.0,
        figure: (Figure::Dotted, 0.2),
    },
    // Punk and metal.
    Style {
        bpm: (150.0, 215.0),
        machine_share: 0.05,
        rows: [
            "x.......x.x..... x.x...x.x.x...x. x.x.x.x.x.x.x.x.",
            BACKBEAT,
            "x...x...x...x... x.x.x.x.x.x.x.x.",
        ],
        weight: 1.6,
        swing_share: 0.05,
        figure: PUSHING,
    },
    // Thrash and blast beats, whose snare is on every offbeat or on every eighth.
    Style {
        bpm: (160.0, 215.0),
        machine_share: 0.05,
        rows: [
            "x.x.x.x.x.x.x.x. xxxxxxxxxxxxxxxx x...x...x...x...",
            "x.x.x.x.x.x.x.x. .x.x.x.x.x.x.x.x ..x...x...x...x. ........x.......",
            "x...x...x...x... x.x.x.x.x.x.x.x.",
        ],
        weight: 1.0,
        swing_share: 0.0,
        figure: (Figure::Pushed, 0.0),
    },
    // Latin and reggaeton.
    Style {
        bpm: (85.0, 125.0),
        machine_share: 0.5,
        rows: [
            "x...x...x...x... x..xx..xx..xx..x x.....x.x.....x.",
            "...x..x....x..x. x..x..x...x..x.. x..x..x...x.x...",
            "x.x.x.x.x.x.x.x. xoxoxoxoxoxoxoxo",
        ],
        weight: 1.2,
        swing_share: 0.0,
        figure: (Figure::Dotted, 0.35),
    },
    // Country and polka.
    Style {
        bpm: (85.0, 135.0),
        machine_share: 0.1,
        rows: ["x...x...x...x...", "..x...x...x...x. ooxoooxoooxoooxo", EIGHTHS],
        weight: 0.5,
        swing_share: 0.1,
        figure: (Figure::Offbeats, 0.3),
    },
    // Fast pop, rock and roll, and hardcore dance.
    Style {
        bpm: (165.0, 212.0),
        machine_share: 0.45,
        rows: [
            "x.......x.x..... x.....x...x..... x...x...x...x... x...x...x...x... x.........x.....",
            BACKBEAT,
            "x...x...x...x... x.x.x.x.x.x.x.x. ..x...x...x...x.",
        ],
        weight: 2.6,
        swing_share: 0.08,
        figure: PUSHING,
    },
    // Shuffles, and swing, which is counted by its walking bass.
    Style {
        bpm: (78.0, 150.0),
        machine_share: 0.05,
        rows: [
            "x.......x....... x.....x.x.....3. x...x...x...x...",
            "....x.......x... ..o.x.o...o.x.o.",
            EIGHTHS,
        ],
        weight: 1.3,
        swing_share: 1.0,
        figure: (Figure::Offbeats, 0.15),
    },
    Style {
        bpm: (125.0, 230.0),
        machine_share: 0.0,
        rows: [
            "o...o...o...o... 5.....2.3.....2.",
            "....o.......o... ..2...2...2...2.",
            "x...x.o.x...x.o.",
        ],
        weight: 1.6,
        swing_share: 1.0,
        figure: (Figure::Pushed, 0.0),
    },
    // Reggae, whose drums leave the first beat to the bass.
    Style {
        bpm: (64.0, 92.0),
        machine_share: 0.15,
        rows: [
            "....x.......x... ....x.......x... x...x...x...x...",
            "....x.......x... ....x.......x..2",
            "x.x.x.x.x.x.x.x. xoxoxoxoxoxoxoxo o.x.o.x.o.x.o.x.",
        ],
        weight: 0.9,
        swing_share: 0.0,
        figure: (Figure::Offbeats, 0.95),
    },
];
