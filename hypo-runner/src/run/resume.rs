//! Going on from a checkpoint. No file is changed here, so a refusal leaves all as it was.

use std::path::Path;

use super::main_loop::{Keeper, Stage};
use crate::checkpoint::Checkpoint;
use crate::driver::Driver;
use crate::error::Error;
use crate::merging::{Inputs, Position};
use crate::options::Options;
use crate::output::Written;
use crate::progress::Progress;

/// Where an earlier run left its files. By default there was none.
#[derive(Default)]
pub struct LeftOff {
    pub positions: Vec<Position>,
    pub output: Written,
    pub rejects: Written,
    pub stage: Option<Stage>,
}

pub fn resume(
    mut saved: Checkpoint,
    keeper: &Keeper,
    driver: &mut Driver,
    inputs: &Inputs,
    options: &Options,
    progress: &mut Progress,
) -> Result<LeftOff, Error> {
    let has_grown = |position, digest| inputs.has_grown(position, digest, saved.is_finished, progress);
    keeper.command.check_goes_on_from(&saved.command, options, has_grown)?;
    keeper.command.renumbering(&saved.command).iter().for_each(|positions| saved.driver.renumber(positions));
    if saved.output.is_none() && options.output.is_some() {
        return Err(Error::Resume("it was saved with no --output".to_owned()));
    }
    let written = |flag: &str, path: Option<&Path>, written: Option<Written>| match (path, written) {
        (Some(_), Some(written)) if options.follow => Ok(written),
        (Some(path), Some(written)) => written.check(path).map(|()| written),
        (None, Some(_)) => Err(Error::Resume(format!("it was saved with {flag}, and this command has none"))),
        (_, None) => Ok(Written::default()),
    };
    driver.restore(saved.driver, &saved.engine)?;
    let taken = saved.positions.iter().map(|position| position.records).sum();
    Ok(LeftOff {
        output: written("--output", options.output.as_deref(), saved.output)?,
        rejects: written("--rejects", options.rejects.as_deref(), saved.rejects)?,
        stage: Some(Stage { taken, open_tick: driver.open_tick(), is_finished: saved.is_finished }),
        positions: saved.positions,
    })
}
