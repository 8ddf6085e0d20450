//! The program being tuned: a shop that sets a price, and restocks from a slow supplier.

use std::error::Error;
use std::str::FromStr;

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

const DAYS: u32 = 1000;
const UNIT_COST: f64 = 5.0;
const DELIVERY_FEE: f64 = 100.0;
const DAILY_STORAGE_COST: f64 = 0.2;

/// Prints the mean daily costs less takings, so a profit is negative.
pub fn main(options: &[String]) -> Result<(), Box<dyn Error>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(option(options, "--seed=")?);
    let price: f64 = option(options, "--price=")?;
    let reorder_level: u32 = option(options, "--reorder-level=")?;
    let order_size: u32 = option(options, "--order-size=")?;

    let (mut stock, mut delivery_day, mut loss) = (0, None, 0.0);
    for day in 0..DAYS {
        // Drawn every day, so that runs with one seed meet the same customers at any settings.
        let delay = rng.random_range(2..=6);
        if delivery_day.take_if(|due| *due == day).is_some() {
            stock += order_size;
        }
        for _customer in 0..rng.random_range(20..=60) {
            if rng.random_range(4.0..20.0) > price && stock > 0 {
                stock -= 1;
                loss -= price;
            }
        }
        if stock <= reorder_level && delivery_day.is_none() {
            delivery_day = Some(day + delay);
            loss += DELIVERY_FEE + UNIT_COST * f64::from(order_size);
        }
        loss += DAILY_STORAGE_COST * f64::from(stock);
    }
    println!("{}", loss / f64::from(DAYS));
    Ok(())
}

fn option<T: FromStr>(options: &[String], prefix: &str) -> Result<T, String> {
    let value = options.iter().find_map(|option| option.strip_prefix(prefix)?.parse().ok());
    value.ok_or_else(|| format!("{prefix}NUMBER is missing or malformed"))
}
