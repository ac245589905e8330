//! The tables of a compiled program.

use std::borrow::Cow;
use std::slice;

use crate::abi::{Branch, Header, Image, Registers, Site};
use crate::object::Object;

#[derive(Clone, Copy)]
pub struct Program {
    pub image: &'static Image,
    pub sites: &'static [Site],
    pub branches: &'static [Branch],
    pub globals: &'static [Header],
    text: &'static [u8; 0],
}

impl Program {
    /// # Safety
    /// `image` must be a whole image from the compiler of this version, which is never unmapped.
    pub unsafe fn new(image: *const Image) -> Program {
        // SAFETY: the compiler lays the tables out one after another, each a multiple of eight bytes long.
        unsafe {
            let header = &*image;
            let sites = image.add(1).cast::<Site>();
            let branches = sites.add(header.site_count as usize).cast::<Branch>();
            let globals = branches.add(header.branch_count as usize).cast::<Header>();
            Program {
                image: header,
                sites: slice::from_raw_parts(sites, header.site_count as usize),
                branches: slice::from_raw_parts(branches, header.branch_count as usize),
                globals: slice::from_raw_parts(globals, header.global_count as usize),
                text: &*globals.add(header.global_count as usize).cast(),
            }
        }
    }

    pub fn has_walls(&self) -> bool {
        self.image.has_walls != 0
    }

    pub fn site_of(&self, process: Object) -> &'static Site {
        &self.sites[process.index() as usize]
    }

    pub fn branches_of(&self, site: &Site) -> &'static [Branch] {
        &self.branches[site.first_branch as usize..][..site.branch_count as usize]
    }

    pub fn text_start(&self) -> *const u8 {
        self.text.as_ptr()
    }

    pub fn label_name(&self, label: u32) -> Cow<'static, str> {
        self.text(u32::from_le_bytes(self.bytes(self.image.labels).as_chunks().0[label as usize]))
    }

    pub fn bytes(&self, text: u32) -> &'static [u8] {
        // SAFETY: the compiler gives out only offsets of literals, and nothing writes through the handle.
        unsafe { Object::at((self.text_start() as usize + text as usize) as *mut u64) }.bytes()
    }

    pub fn text(&self, text: u32) -> Cow<'static, str> {
        String::from_utf8_lossy(self.bytes(text))
    }

    /// Runs compiled code from `process` until it leaves.
    ///
    /// # Safety
    /// `registers` must be the start of a worker that is in a time slice, and owns `process`.
    pub unsafe fn enter(image: &Image, registers: *mut Registers, process: Object) {
        // SAFETY: `enter` is the address of a function of this type, and the caller meets its needs.
        unsafe { std::mem::transmute::<usize, extern "C" fn(*mut Registers, Object)>(image.enter)(registers, process) }
    }
}
