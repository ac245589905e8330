//! The tables that tell the runtime about a program: see `abi::Image`.

use std::mem::offset_of;

use hopi_runtime::abi::{self, Action, Branch, Header, Kind, NONE, Site, WORD, age, channel, data, field, string, tag};
use rustc_hash::FxHashMap;

use super::symbol::Symbol;
use crate::session::{self, Session};
use crate::source::{Dialect, Span};
use crate::term::Var;

pub struct Tables<'a> {
    session: &'a Session,
    sites: Vec<(Site, Symbol)>,
    branches: Vec<Branch>,
    text: Vec<u8>,
    offsets: FxHashMap<Vec<u8>, u32>,
    /// As in an [`Image`], but counted from the start of the text.
    pointers: Vec<(u32, u64)>,
}

/// The bytes of an image, and where in them the addresses of functions go.
pub struct Image {
    pub bytes: Vec<u8>,
    pub addresses: Vec<(u32, Symbol)>,
    /// Where the address of a byte of the image itself goes, and which byte.
    pub pointers: Vec<(u32, u64)>,
}

impl<'a> Tables<'a> {
    /// With the sites of [`abi::site`].
    pub fn new(session: &'a Session) -> Self {
        let mut tables = Tables {
            session,
            sites: Vec::new(),
            branches: Vec::new(),
            text: Vec::new(),
            offsets: FxHashMap::default(),
            pointers: Vec::new(),
        };
        let [cons, nil] = data::LIST_CONSTRUCTORS.map(|constructor| tables.string(constructor));
        assert_eq!((cons, data::bare(nil)), (data::CONS.index, data::NIL));
        tables.add_site(0, Symbol::Leave);
        for arity in [1, 0] {
            let resume = abi::site::DONE + arity;
            let branch =
                Branch { action: Action::Output, arity, channel_slot: arity, message_slot: 0, resume, location: NONE };
            // An answer may be the partner of a sum, so it needs a countdown. Any will do.
            tables.add_offer(Site { slots: arity + 1, countdown: 0, ..Site::EMPTY }, vec![branch]);
        }
        for site in abi::site::DONE..=abi::site::LAST_DONE {
            tables.add_site((site - abi::site::DONE) as usize, Symbol::Done);
        }
        tables
    }

    /// The site of a process that ends.
    pub fn done_site(&mut self, slots: usize) -> u32 {
        let shared = abi::site::DONE + slots as u32;
        if shared <= abi::site::LAST_DONE { shared } else { self.add_site(slots, Symbol::Done) }
    }

    pub fn add_site(&mut self, slots: usize, code: Symbol) -> u32 {
        self.sites.push((Site { slots: slots as u32, ..Site::EMPTY }, code));
        self.sites.len() as u32 - 1
    }

    pub fn add_offer(&mut self, site: Site, branches: Vec<Branch>) -> u32 {
        let (first_branch, branch_count) = (self.branches.len() as u32, branches.len() as u32);
        self.sites.push((Site { first_branch, branch_count, ..site }, Symbol::Leave));
        self.branches.extend(branches);
        self.sites.len() as u32 - 1
    }

    pub fn first_branch(&self, site: u32) -> u32 {
        self.sites[site as usize].0.first_branch
    }

    /// The offset of a literal with these bytes, which only the runtime reads.
    pub fn text(&mut self, bytes: &[u8]) -> u32 {
        self.literal(bytes, bytes.len())
    }

    /// The offset of a literal that may be a value.
    pub fn string(&mut self, text: &str) -> u32 {
        self.literal(text.as_bytes(), text.chars().count())
    }

    fn literal(&mut self, bytes: &[u8], characters: usize) -> u32 {
        let head = [string::header(Kind::Literal, characters).bits(), bytes.len() as u64];
        let mut object = [head.map(u64::to_le_bytes).as_flattened(), bytes].concat();
        object.resize(string::first_mark(bytes.len()) * WORD, 0);
        if characters != bytes.len() {
            object.extend(string::marks(bytes).flat_map(u64::to_le_bytes));
        }
        self.intern(object)
    }

    /// The offset of a constant datum. Of an object among its values, it takes the offset and the tag.
    pub fn datum(&mut self, header: Header, values: &[u64]) -> u32 {
        let (end, header) = (self.text.len() as u32, header.bits() | age::in_header(age::CONSTANT));
        let start = self.intern([header].iter().chain(values).flat_map(|word| word.to_le_bytes()).collect());
        if start == end {
            let places = (start..).step_by(WORD).skip(field::VALUES);
            self.pointers.extend(places.zip(values.iter().copied()).filter(|&(_, value)| tag::is_object(value)));
        }
        start
    }

    fn intern(&mut self, object: Vec<u8>) -> u32 {
        *self.offsets.entry(object).or_insert_with_key(|object| {
            self.text.extend(object);
            (self.text.len() - object.len()) as u32
        })
    }

    pub fn location(&mut self, span: Span) -> u32 {
        self.text(self.session.locate(span).as_bytes())
    }

    /// The header of a channel made under `name`.
    pub fn channel(&mut self, name: Option<Var>) -> Header {
        let Some(name) = name else { return Header::of(Kind::Channel, NONE) };
        let (session, binder) = (self.session, self.session.binder(name));
        // The `$` names of a `.pi` file are the user's program, whoever wrote them there.
        let is_in_source = binder != Span::NOWHERE && session.file(binder.file).dialect == Dialect::FirstOrder;
        let detail = match (session.is_administrative(name), is_in_source) {
            (false, _) => 0,
            (true, true) => channel::ADMINISTRATIVE,
            (true, false) => channel::ADMINISTRATIVE | channel::GENERATED,
        };
        Header { detail, ..Header::of(Kind::Channel, self.text(session.name(name).as_bytes())) }
    }

    pub fn finish(
        mut self,
        main: u32,
        globals: &[Var],
        labels: &[session::Symbol],
        has_walls: bool,
        step_bytes: usize,
        frame_bytes: u32,
    ) -> Image {
        let globals = Vec::from_iter(globals.iter().map(|&name| self.channel(Some(name))));
        let names =
            Vec::from_iter(labels.iter().flat_map(|&label| self.string(self.session.text(label)).to_le_bytes()));
        let labels = self.text(&names);
        let mut image = Image { bytes: Vec::new(), addresses: Vec::new(), pointers: Vec::new() };

        // Each record is written field by field, in the order of its declaration.
        const { assert!(size_of::<abi::Image>() == 40 && offset_of!(abi::Image, frame_bytes) == 32) };
        const { assert!(size_of::<Site>() == 32 && offset_of!(Site, replicated) == 24) };
        const { assert!(size_of::<Branch>() == 24 && offset_of!(Branch, location) == 20) };
        let counts = [self.sites.len(), self.branches.len(), globals.len(), has_walls.into(), step_bytes];
        image.address(Symbol::Enter);
        image.fields([main].into_iter().chain(counts.map(|count| count as u32)));
        image.fields([frame_bytes, labels]);
        for (site, code) in self.sites {
            image.address(code);
            image.fields([
                site.slots,
                site.first_branch,
                site.branch_count,
                site.wall_slot,
                site.replicated,
                site.countdown,
            ]);
        }
        for branch in self.branches {
            image.fields([
                branch.action as u32,
                branch.arity,
                branch.channel_slot,
                branch.message_slot,
                branch.resume,
                branch.location,
            ]);
        }
        image.bytes.extend(globals.iter().flat_map(|header| header.bits().to_le_bytes()));
        let text = image.bytes.len() as u32;
        image.pointers.extend(self.pointers.iter().map(|&(place, target)| (text + place, u64::from(text) + target)));
        image.bytes.extend(self.text);
        image
    }
}

impl Image {
    fn address(&mut self, function: Symbol) {
        self.addresses.push((self.bytes.len() as u32, function));
        self.bytes.extend([0; WORD]);
    }

    fn fields(&mut self, fields: impl IntoIterator<Item = u32>) {
        self.bytes.extend(fields.into_iter().flat_map(u32::to_le_bytes));
    }
}
