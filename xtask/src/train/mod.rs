pub mod drum_data;
pub mod shards;
