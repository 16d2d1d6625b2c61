//! The VST3 entry points, and the factory that makes a [`Component`].
#![allow(non_snake_case, reason = "VST3 gives the names")]

use std::ffi::c_void;

use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComWrapper};

use super::Trackglean;
use super::vst3_component::Component;

struct Factory(PluginInfo);

impl Class for Factory {
    type Interfaces = (IPluginFactory3,);
}

/// # Safety
/// `place` is null or may be written, as every one that a host passes is.
unsafe fn answer<T>(class_index: int32, place: *mut T, value: T) -> tresult {
    if class_index != 0 || place.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: by the caller's word.
    unsafe { place.write(value) };
    kResultOk
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: the place is the host's.
        unsafe { answer(0, info, self.0.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: the place is the host's.
        unsafe { answer(index, info, self.0.create_class_info()) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        made: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: the host's IDs are sixteen bytes each, and the component outlives the query.
        unsafe {
            if class.cast::<[u8; 16]>().as_ref() != Some(self.0.cid)
                || interface.is_null()
                || made.is_null()
            {
                return kInvalidArgument;
            }
            let component = ComWrapper::new(Component::new());
            component.as_com_ref::<FUnknown>().map_or(kNoInterface, |unknown| {
                ((*(*unknown.as_ptr()).vtbl).queryInterface)(
                    unknown.as_ptr(),
                    interface.cast(),
                    made,
                )
            })
        }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the place is the host's.
        unsafe { answer(index, info, self.0.create_class_info_2()) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: the place is the host's.
        unsafe { answer(index, info, self.0.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut IPluginFactory {
    let factory = ComWrapper::new(Factory(PluginInfo::for_plugin::<Trackglean>()));
    factory.to_com_ptr().map_or(std::ptr::null_mut(), |factory| factory.into_raw())
}

/// Each platform has its own names for loading and unloading a module.
macro_rules! module_calls {
    ($enter:ident($($handle:ty)?), $exit:ident) => {
        #[unsafe(no_mangle)]
        extern "system" fn $enter($(_: $handle)?) -> bool {
            nice_plug::wrapper::setup_logger::<Trackglean>();
            true
        }

        #[unsafe(no_mangle)]
        extern "system" fn $exit() -> bool {
            true
        }
    };
}

#[cfg(not(any(windows, target_os = "macos")))]
module_calls!(ModuleEntry(*mut c_void), ModuleExit);
#[cfg(target_os = "macos")]
module_calls!(bundleEntry(*mut c_void), bundleExit);
#[cfg(windows)]
module_calls!(InitDll(), ExitDll);
