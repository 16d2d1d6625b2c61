use opus_decoder::OpusMultistreamDecoder;

const RATE_HZ: u32 = 48_000;
/// 120 ms.
const LONGEST_PACKET_SAMPLES: usize = 5760;

pub struct Opus {
    decoder: OpusMultistreamDecoder,
    channel_count: usize,
    interleaved: Vec<f32>,
    pub delay_samples: usize,
}

impl Opus {
    /// From the stream's `OpusHead` packet.
    pub fn new(head: &[u8]) -> Option<Self> {
        let fields = head.strip_prefix(b"OpusHead")?;
        let channel_count = usize::from(*fields.get(1)?);
        let (streams, coupled, mapping) = match fields.get(10..)? {
            [0, ..] => (1, channel_count.checked_sub(1)?, &[0, 1][..]),
            [_, streams, coupled, mapping @ ..] => (usize::from(*streams), usize::from(*coupled), mapping),
            _ => return None,
        };
        Some(Self {
            decoder: OpusMultistreamDecoder::new(
                RATE_HZ,
                channel_count,
                streams,
                coupled,
                mapping.get(..channel_count)?,
            )
            .ok()?,
            channel_count,
            interleaved: vec![0.0; LONGEST_PACKET_SAMPLES * channel_count],
            delay_samples: u16::from_le_bytes([fields[2], fields[3]]).into(),
        })
    }

    /// Returns the rate; `None` for a damaged packet.
    pub fn decode(&mut self, packet: &[u8], channels: &mut Vec<Vec<f32>>) -> Option<u32> {
        let len = self.decoder.decode_float(packet, &mut self.interleaved, false).ok()?;
        channels.resize(self.channel_count, Vec::new());
        for (channel, samples) in channels.iter_mut().enumerate() {
            samples.clear();
            samples.extend(self.interleaved[channel..].iter().step_by(self.channel_count).take(len));
        }
        Some(RATE_HZ)
    }
}
