//! Giving as many layers as can be a place of their own.

/// `options` has the places that each layer can take, the best first. An earlier layer moves to a
/// worse place only where a later one would otherwise have none.
pub(super) fn best(options: &[Vec<usize>], places: usize) -> Vec<Option<usize>> {
    let mut holders = vec![None; places];
    for layer in 0..options.len() {
        settle(layer, options, &mut holders, &mut vec![false; places]);
    }
    let place = |layer| holders.iter().position(|it| *it == Some(layer));
    (0..options.len()).map(place).collect()
}

/// Kuhn's augmenting path.
fn settle(
    layer: usize,
    options: &[Vec<usize>],
    holders: &mut [Option<usize>],
    tried: &mut [bool],
) -> bool {
    let own = || options[layer].iter().copied();
    let free = own().find(|&place| holders[place].is_none());
    let place = free.or_else(|| {
        own().find(|&place| {
            let is_new = !std::mem::replace(&mut tried[place], true);
            is_new && holders[place].is_some_and(|other| settle(other, options, holders, tried))
        })
    });
    place
        .inspect(|&place| holders[place] = Some(layer))
        .is_some()
}
