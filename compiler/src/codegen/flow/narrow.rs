//! Moves a `new` inward, so that a `!` around it can follow. The parts that share none of its channels are then
//! replicated apart, and a step of one leaves no spare copy of another.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::session::Session;
use crate::term::walk::{Node, walk, walk_expr};
use crate::term::{Expr, FirstOrder, Proc, Var};

/// The channels of the `new`s at the top of a process, and what is under them.
pub fn under_new<'p, 'a, C: FirstOrder>(proc: &'p Proc<'a, C>) -> (Vec<Var>, &'p Proc<'a, C>) {
    let (mut channels, mut core) = (Vec::new(), proc);
    while let Proc::New(vars, inner) = core {
        channels.extend(*vars);
        core = inner;
    }
    (channels, core)
}

/// An equal process without `new` at its top, if one is found.
pub fn narrowed<'a, C: FirstOrder>(session: &'a Session, proc: &Proc<'a, C>) -> Option<Proc<'a, C>> {
    let (channels, core) = under_new(proc);
    if channels.is_empty() {
        return None;
    }
    let is_private = |node: Node<C>| matches!(node, Node::Use(name) if channels.contains(&name.var));
    let is_public = |expr: &Expr<'a, C>| {
        let mut is_public = true;
        walk_expr(expr, &mut |node| is_public &= !is_private(node));
        is_public
    };
    let inside = |body| session.alloc(Proc::New(session.slice(channels.iter().copied()), body));
    match *core {
        Proc::Sum(_) => None,
        Proc::If(condition, yes, no) if is_public(condition) => Some(Proc::If(condition, inside(yes), inside(no))),
        Proc::Let(var, value, body) if is_public(value) => Some(Proc::Let(var, value, inside(body))),
        _ => independent_groups(session, &channels, core),
    }
}

fn independent_groups<'a, C: FirstOrder>(
    session: &'a Session,
    channels: &[Var],
    core: &Proc<'a, C>,
) -> Option<Proc<'a, C>> {
    let mut users = FxHashMap::from_iter(channels.iter().map(|&channel| (channel, None)));
    let (mut channels, mut parts, mut pending) = (channels.to_vec(), Vec::new(), vec![core]);
    while let Some(part) = pending.pop() {
        match part {
            Proc::Par(inner) => pending.extend(inner.iter().rev()),
            // No other part can name these, so they may as well stand outside.
            Proc::New(vars, inner) if vars.iter().all(|var| !users.contains_key(var)) => {
                users.extend(vars.iter().map(|&var| (var, None)));
                channels.extend(*vars);
                pending.push(inner);
            }
            _ => parts.push(*part),
        }
    }
    let mut linked = UnionFind::new(parts.len());
    for (index, part) in parts.iter().enumerate() {
        walk(part, &mut |node| {
            if let Node::Use(name) = node
                && let Some(user) = users.get_mut(&name.var)
            {
                linked.union(*user.get_or_insert(index), index);
            }
        });
    }
    let mut groups = vec![(Vec::new(), Vec::new()); parts.len()];
    parts.into_iter().enumerate().for_each(|(index, part)| groups[linked.find_mut(index)].1.push(part));
    for channel in channels {
        users[&channel].inspect(|&user| groups[linked.find_mut(user)].0.push(channel));
    }
    groups.retain(|(_, parts)| !parts.is_empty());
    if matches!(&groups[..], [(channels, _)] if !channels.is_empty()) {
        return None;
    }
    let groups = groups.into_iter().map(|(channels, parts)| {
        let body = if let [only] = parts[..] { only } else { Proc::Par(session.slice(parts)) };
        if channels.is_empty() { body } else { Proc::New(session.slice(channels), session.alloc(body)) }
    });
    Some(Proc::Par(session.slice(Vec::from_iter(groups))))
}
