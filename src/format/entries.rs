//! The entries of a vocabulary, as an encoder holds them.

/// Byte strings, packed end to end.
#[derive(Clone, Debug, Default)]
pub(crate) struct Entries {
    text: Vec<u8>,
    ends: Vec<u32>,
}

impl Entries {
    pub(crate) fn push(&mut self, entry: &[u8]) {
        self.text.extend_from_slice(entry);
        self.ends.push(self.text.len() as u32);
    }

    /// Like `push`, for the first `length` of `bytes`. A fixed size is copied faster.
    #[inline]
    pub(crate) fn push_start<const N: usize>(&mut self, bytes: &[u8; N], length: usize) {
        let end = self.text.len() + length.min(N);
        self.text.extend_from_slice(bytes);
        self.text.truncate(end);
        self.ends.push(end as u32);
    }

    pub(crate) fn append(&mut self, more: &Self) {
        let start = self.text.len() as u32;
        self.text.extend_from_slice(&more.text);
        self.ends.extend(more.ends.iter().map(|end| start + end));
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The bytes that the entries add up to.
    pub(crate) fn text_size(&self) -> usize {
        self.text.len()
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[index] as usize]
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        let mut start = 0;
        self.ends
            .iter()
            .map(move |&end| &self.text[std::mem::replace(&mut start, end) as usize..end as usize])
    }
}

/// The length of the prefix that two entries share.
pub(crate) fn shared_length(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}
